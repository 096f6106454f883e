import numpy as np
import pytest
import scipy.optimize
from hypothesis import given, settings
from hypothesis import strategies as st

import ratbench
from ratbench import PoleResidue
from ratbench.judge.real_part import min_real_part
from ratbench_algorithms.kernels.fraction_samples import FractionSamples
from ratbench_algorithms.kernels.response import positive_real
from ratbench_algorithms.kernels.response.fixed_poles import fit_residues
from ratbench_algorithms.kernels.response.networks import make_passive

S = 1j * np.geomspace(0.01, 100, 90)
DENSE = 1j * np.geomspace(1e-6, 1e6, 6001)
POLES = np.array([-0.3 + 1j, -0.1 + 3j])


def least_on_a_grid(model):
    r = model(DENSE).reshape(len(DENSE), *(model.output_shape or (1, 1)))
    least = np.linalg.eigvalsh(r + r.conj().transpose(0, 2, 1))[:, 0]
    return (least / np.abs(r).max(axis=(1, 2))).min()


def noisy(y, level):
    return y + level * np.abs(y) * (np.random.default_rng(0).normal(size=(*y.shape, 2)) @ [1, 1j])


def network(seed, shape):
    rng = np.random.default_rng(seed)
    residues = rng.normal(size=(2, *shape, 2)) @ [1, 1j]
    terms = np.r_[POLES, POLES.conj()], np.r_[residues, residues.conj()]
    return PoleResidue(*terms, rng.normal(size=(1, *shape)))


@settings(max_examples=8)
@given(st.integers(0, 1000), st.sampled_from([(), (2, 2), (3, 3)]))
def test_the_result_is_passive_and_no_worse_than_adding_a_resistor(seed, shape):
    y = (model := network(seed, shape))(S)
    passive = make_passive(model, S, y, None, "Z")
    assert least_on_a_grid(passive) >= -1e-9
    added = max(-min_real_part(model, S), 1e-12) * np.sqrt(len(S) * (shape or (1,))[0])
    assert np.linalg.norm(passive(S) - y) <= 1.1 * added


def test_it_comes_near_a_general_optimizer():
    y = (model := network(3, ()))(S)

    def function(c, s):
        upper = c[:2] + 1j * c[2:4]
        return PoleResidue(model.poles(), np.r_[upper, upper.conj()], c[4:])(s)

    grid = 1j * np.r_[np.linspace(0, 6, 300), np.geomspace(6, 1e4, 30)]
    best = scipy.optimize.minimize(
        lambda c: np.linalg.norm(function(c, S) - y) ** 2,
        np.zeros(5),
        constraints={"type": "ineq", "fun": lambda c: function(c, grid).real},
    )
    assert best.success
    found = np.linalg.norm(make_passive(model, S, y, None, "Y")(S) - y)
    assert 0.999 <= found / best.fun**0.5 <= 1.1


@pytest.mark.parametrize("algorithm", ["auto", "vf[passive=true]"])
def test_a_noisy_transformer_gets_a_symmetric_term_in_s(algorithm):
    y = noisy(S[:, None, None] * np.ones((2, 2)) + 0.1 * np.eye(2), 1e-3)
    model = ratbench.fit(algorithm, S, y, "1/0", parameter="Z").model
    inductance = model.polynomial[1]
    assert np.array_equal(inductance, inductance.T)
    assert np.linalg.eigvalsh(inductance)[0] >= -1e-14 * inductance.max()
    assert np.linalg.norm(model(S) - y) < 2e-3 * np.linalg.norm(y)


@pytest.mark.parametrize("algorithm", ["auto", "vf[passive=true]"])
@pytest.mark.parametrize("noise", [0, 1e-5])
def test_a_lossless_circuit_keeps_its_poles_on_the_axis(algorithm, noise):
    y = noisy(S + 1 / S + 3 * S / (S**2 + 4), noise)
    model = ratbench.fit(algorithm, S, y, "4/3", parameter="Z").model
    assert min_real_part(model, S) >= 0
    assert least_on_a_grid(model) >= -1e-9
    assert np.linalg.norm(model(S) - y) < max(10 * noise, 1e-12) * np.linalg.norm(y)


def test_active_data_are_left_active_unless_passivity_is_asked_for():
    y = S + 1 / S - 0.5
    assert min_real_part(ratbench.fit("auto", S, y, 4, parameter="Z").model, S) < -0.49
    assert min_real_part(ratbench.fit("auto[passive=true]", S, y, 4, parameter="Z").model, S) >= 0


@pytest.mark.parametrize("algorithm", ["auto[passive=true]", "vf[passive=true]"])
def test_part_of_a_matrix_is_refused(algorithm):
    with pytest.raises(ValueError, match="whole matrix of Z-parameters"):
        ratbench.fit(algorithm, S, np.c_[S, 2 * S], 2, parameter="Z")


@pytest.mark.parametrize(("gain", "is_passive"), [(1.0, True), (1.5, False)])
def test_noise_in_a_transfer_that_dwarfs_the_diagonal_is_no_activity(gain, is_passive):
    series, shunt, one = 1e-3 * (1 + S), 1e-6 * (1 + S), np.ones(len(S))
    y = np.array([[series, one], [-gain * one, shunt]]).transpose(2, 0, 1)
    y = y * (1 + 1e-3 * np.random.default_rng(0).normal(size=y.shape))
    model = ratbench.fit("auto", S, y, 2, parameter="H").model
    assert (min_real_part(model, S) >= 0) == is_passive


@pytest.mark.slow
def test_costly_rounds_that_are_far_from_done_end_if_there_is_a_rival(public_data, monkeypatch):
    # Nine ports with hardly any loss. With 96 poles, all the rounds would take many minutes.
    problem = ratbench.load_problem(f"{public_data('MNA_1.mat')}[parameter=Y]")
    samples = FractionSamples.of_response(problem.x, problem.y, None, keep_zero=False)
    poles = ratbench.fit("auto[passive=false]", problem, 96).model.poles() / samples.scale
    rounds, solve = [], positive_real.least_change

    def counted(cuts):
        rounds.append(cuts)
        assert len(rounds) < 15
        return solve(cuts)

    monkeypatch.setattr(positive_real, "least_change", counted)
    assert positive_real.nearest_positive_real(fit_residues(samples, poles, 2), 1.0) is None
