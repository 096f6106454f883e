from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ratbench.models.roots.arithmetic import dot, product


@given(st.integers(0, 999), st.integers(2, 40))
def test_a_dot_product_that_cancels_is_that_of_exact_fractions(seed, size):
    rng = np.random.default_rng(seed)
    a, b = rng.normal(size=(2, size, 2)).view(complex)[..., 0] * 10 ** rng.uniform(-3, 3, size)
    a[-1] = -(a[:-1] @ b[:-1]) / b[-1]
    ar, ai, br, bi = (np.array([*map(Fraction, v)]) for v in (a.real, a.imag, b.real, b.imag))
    exact = complex(ar @ br - ai @ bi, ar @ bi + ai @ br)
    assert abs(dot(a, b) - exact) <= 1e-29 * (abs(a) @ abs(b))


def test_a_product_may_leave_the_range_of_floats():
    size, power = product(np.full(10, 3j * 2.0**-900))
    assert size * 2.0 ** (power + 9000) == pytest.approx(-(3**10))
