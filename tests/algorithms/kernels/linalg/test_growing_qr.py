import numpy as np
import pytest
from numpy.testing import assert_allclose

from ratbench_algorithms.kernels.linalg.growing_qr import GrowingQR


@pytest.mark.parametrize("dtype", [float, complex])
@pytest.mark.parametrize("height", [4, 50, 8000], ids=["wide", "in cache", "tall"])
def test_r_is_right_after_new_columns_and_the_loss_of_a_dominant_row(dtype, height):
    parts = np.random.default_rng(0).normal(size=(2, 12, 3 * height - 1))
    columns = parts[0] + 1j * parts[1] if dtype is complex else parts[0]
    columns[:, 0] *= 1e16
    blocks = np.split(columns, [height, 2 * height], axis=1)
    qr = GrowingQR(3, height, 12, dtype)
    for index, block in enumerate(blocks):
        qr.append(index, block[:10])
    columns[:, 0] = 0
    qr.replace(0, blocks[0][:10])
    for index, block in enumerate(blocks):
        qr.append(index, block[10:])
    R = qr.r()
    assert not np.tril(R, -1).any()
    assert_allclose(R.conj().T @ R, columns.conj() @ columns.T, atol=1e-13 * height)
