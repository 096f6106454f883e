"""What an iteration returns when its iterates break down, or their models disappoint."""

from dataclasses import replace

import numpy as np
import pytest

from ratbench import Degree
from ratbench_algorithms.kernels.polynomial.samples import prepare
from ratbench_algorithms.kernels.polynomial.selection import best_fit
from ratbench_algorithms.ssk import iterates

X = np.linspace(0, 1, 100)
SAMPLES = prepare(X, np.sqrt(X + 0.1), Degree(2, 2))


def steps(count):
    return [each for each, _ in zip(iterates(SAMPLES, SAMPLES.weights), range(count), strict=False)]


def breaking(good):
    yield from good
    raise np.linalg.LinAlgError("no basis")


def test_a_breakdown_keeps_the_iterates_before_it_but_has_not_converged():
    assert best_fit(SAMPLES, steps(12), 20).converged
    fit = best_fit(SAMPLES, breaking(steps(12)), 20)
    assert (fit.converged, len(fit.history)) == (False, 12)


def test_a_breakdown_at_the_first_step_is_an_error():
    with pytest.raises(np.linalg.LinAlgError, match="no basis"):
        best_fit(SAMPLES, breaking([]), 20)


def test_models_that_fall_short_of_their_iterates_neither_stop_it_nor_converge():
    good = steps(12)
    spoilt = [replace(each, build=good[0].build) for each in good]
    assert len(best_fit(SAMPLES, good, 20, tolerance=1e-4).history) < 12
    fit = best_fit(SAMPLES, spoilt, 20, tolerance=1e-4)
    assert (fit.converged, len(fit.history)) == (False, 12)
