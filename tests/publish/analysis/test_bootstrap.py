import numpy as np
import pytest
from scipy import stats

import ratbench
from ratbench.publish.analysis.bootstrap import medians_tie


@pytest.fixture(scope="module")
def factors():
    """Over 20 seeds: `close` beats `lead` about as often as it loses, and `far` never does."""
    rng = np.random.default_rng(3)
    lead, close, far = np.exp(0.3 * rng.standard_normal((3, 20)))
    return {"lead": lead, "close": close, "far": 5 * far}


@pytest.fixture
def draws(dataset, row, factors):
    return dataset(
        *(
            row(name, degree, 1e-3 * factor / degree, problem=f"log[noise=0.1,seed={seed + 1}]")
            for name, each in factors.items()
            for seed, factor in enumerate(each)
            for degree in (1, 2, 3, 4)
        )
    )


def test_the_interval_is_scipys_bootstrap_over_seeds_and_not_over_cases(draws, factors):
    ranking = ratbench.table(draws, summary=True)
    for name, each in factors.items():
        ratios = each / np.min(list(factors.values()), axis=0)
        expected = stats.bootstrap([ratios], stats.gmean, method="percentile", rng=1)
        found = ranking.loc[name, ["ratio_low", "ratio_high"]].tolist()
        assert found == pytest.approx(list(expected.confidence_interval), rel=0.02)
    assert ranking.equals(ratbench.table(draws, summary=True, over="seed"))


def test_a_difference_inside_the_interval_is_a_tie(draws, tmp_path):
    ranking = ratbench.table(draws, summary=True, out=tmp_path / "ranking.txt")
    assert ranking[["place_best", "place_worst"]].to_numpy().tolist() == [[1, 2], [1, 2], [3, 3]]
    tie = " and ".join(ranking.index[:2]) + " tie for first place."
    assert tie in (tmp_path / "ranking.txt").read_text()
    figure = ratbench.plot(draws, "profile")
    assert tie in " ".join(figure.legends[0].get_title().get_text().split())
    assert len(figure.axes[0].collections) == 3


def test_one_draw_has_no_interval(dataset, row):
    assert "ratio_low" not in ratbench.table(
        dataset(row("a", 2, 0.1), row("b", 2, 1)), summary=True
    )


def test_a_ranking_by_an_option_has_a_part_for_each_value(dataset, seeded):
    ranking = ratbench.table(dataset(*seeded), summary=True, by="noise")
    assert ranking.loc[1e-4, "ratio"].to_dict() == pytest.approx({"ssk": 1, "aaa": 3})
    assert list(ranking["cases"]) == [5] * 6


@pytest.mark.parametrize(("level", "pairs"), [(0, 3), (1, 3), (1, 9), (2, 9), (4, 20), (7, 20)])
def test_the_closed_form_for_medians_is_what_resampling_gives(level, pairs):
    resamples = np.random.default_rng(0).choice(np.arange(pairs) < level, (20_000, pairs))
    assert medians_tie(level, pairs) == (np.mean(resamples.mean(axis=1) >= 0.5) >= 0.025)
