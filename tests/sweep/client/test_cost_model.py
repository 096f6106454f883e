import pytest

from ratbench.sweep.client.cost_model import Costs


@pytest.mark.parametrize(("fixed", "slope"), [(0.5, 0), (0, 0.01), (0.2, 0.003)])
def test_two_sizes_tell_a_fixed_cost_from_one_that_grows(fixed, slope):
    costs = Costs()
    for size in (1000, 900):
        costs.add([(size, fixed + slope * size)])
    rest = [10, 200, 300]
    assert costs.total(len(rest), sum(rest)) == pytest.approx(sum(fixed + slope * s for s in rest))


def test_noise_never_gives_a_negative_time():
    costs = Costs()
    costs.add([(1000, 9.0), (999, 1.0)])
    assert 0 < costs.total(1, 10) < 1


@pytest.mark.parametrize("power", [0, 0.5, 1])
def test_large_runs_tell_the_cost_of_far_smaller_ones(power):
    costs = Costs()
    costs.add([(size, size**power) for size in (10**6, 11 * 10**5)])
    assert costs.extrapolated(3, 300) == pytest.approx(3 * 100**power, rel=0.01)
