import numpy as np
import pytest
from numpy.testing import assert_allclose

from ratbench_algorithms.kernels.linalg.growing_qr import GrowingQR


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("rows", [9, 50, 20_000], ids=["wide", "small", "tall"])
@pytest.mark.parametrize("dominance", [1, 1e3, 1e16])
@pytest.mark.parametrize("rank", [12, 5, 0])
def test_r_is_right_after_each_new_column_and_lost_row(dtype, rows, dominance, rank):
    parts = np.random.default_rng(0).normal(size=(2, 12, rows))
    columns = parts[0] + 1j * parts[1] if dtype is complex else parts[0]
    columns[rank:] = columns[0] if rank else 0
    columns[:, 6] *= dominance
    qr = GrowingQR(rows, 12, dtype, lambda k, out: np.copyto(out, columns[k : k + len(out)]))
    for count in range(1, 13):
        columns[:, count - 1 : count] = 0
        qr.remove(slice(count - 1, count))
        R, A = qr.r(count), columns[:count].T
        assert not np.tril(R, -1).any()
        assert_allclose(R.conj().T @ R, A.conj().T @ A, atol=1e-13 * np.linalg.norm(A) ** 2)


def test_updates_keep_small_singular_values_and_read_each_column_once():
    x = np.linspace(-1, 1, 30_000)
    columns, read = np.vander(x, 30, increasing=True).T.copy(), []

    def fetch(start, out):
        read.extend(range(start, start + len(out)))
        out[:] = columns[start : start + len(out)]

    qr = GrowingQR(len(x), 30, float, fetch)
    for count in range(1, 31):
        columns[:, 997 * count] = 0
        qr.remove(slice(997 * count, 997 * count + 1))
        R = qr.r(count)
    assert read == list(range(30))
    assert_allclose(*(np.linalg.svd(A, compute_uv=False) for A in (R, columns)), rtol=1e-5)
