import functools
import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from ratbench import Barycentric
from ratbench_algorithms.kernels.barycentric.grid_loewner import Grid
from ratbench_algorithms.kernels.samples import merge_repeats


def textbook_cauchy(axis, places):
    with np.errstate(all="ignore"):
        cauchy = 1 / (axis[:, None] - axis[places])
    cauchy[places] = np.eye(len(places))
    return cauchy


@given(
    seed=st.integers(0, 10**6),
    shape=st.sampled_from([(40, 5), (4, 30), (5, 4), (4, 25, 5), (60, 45)]),
    direction=st.sampled_from([1, 1j]),
    outputs=st.sampled_from([1, 2]),
    orders=st.sampled_from([0, 16]),
)
def test_compressed_lines_give_the_kronecker_loewner_matrix(
    seed, shape, direction, outputs, orders
):
    rng = np.random.default_rng(seed)
    axes = [np.geomspace(1e-9, 1, length) for length in shape]
    axes[0] = direction * axes[0]
    x = np.array(list(itertools.product(*axes)))
    y = np.stack([np.sqrt(x @ rng.uniform(1, 2, len(shape))) for _ in range(outputs)], 1)
    weights, order = 10.0 ** rng.uniform(-orders / 2, orders / 2, len(x)), rng.permutation(len(x))
    grid = Grid.of(merge_repeats(x[order], y[order], weights[order]))
    support = [rng.permutation(length)[: rng.integers(1, 4)].tolist() for length in shape]

    C = weights[:, None] * functools.reduce(np.kron, map(textbook_cauchy, axes, support))
    values = y.reshape(*shape, outputs)[np.ix_(*support)]
    L = np.vstack([(y[:, [k]] - values[..., k].ravel()) * C for k in range(outputs)])
    w = rng.uniform(1, 2, values.shape[:-1])
    R, rounding = grid.loewner_r(support), 1e-14 * np.linalg.norm(C)
    assert_allclose(*(np.linalg.svd(A, compute_uv=False) for A in (R, L)), atol=rounding)
    assert_allclose(*(np.linalg.norm(A @ w.ravel()) for A in (R, L)), atol=rounding)

    model = Barycentric(
        [axis[places] for axis, places in zip(axes, support, strict=True)], values, w
    )
    assert_allclose(grid.evaluate(support, w).reshape(y.shape), model(x), rtol=1e-6)


def test_a_grid_with_a_hole_is_refused():
    x = np.array(list(itertools.product([0.0, 1, 2], [0.0, 1])))[1:]
    with pytest.raises(ValueError, match="5 points of a 3x2 grid"):
        Grid.of(merge_repeats(x, np.ones(5)))
