"""The levels that algorithms share. Errors and residuals are relative to the size of the values."""

import numpy as np

EPSILON = float(np.finfo(float).eps)

RESIDUAL_ROUNDING = 8 * EPSILON
"""What rounding leaves in a well-conditioned fit. No further step or term can lower an error of
this size, and two residuals that differ by no more are the same."""

POLISHED = 1e-14
"""A search may end at this residual: another start or degree could only add spurious poles."""

EXACT = 1e-13
"""A fit within this is exact, and all such fits are equally good. Evaluating a sound model of high
degree can itself cost a few hundred roundings."""

SAME_FIT = 1.01
"""Errors within this factor belong to fits that a user could not tell apart."""

MILD = 1.5e6
"""Up to this norm of the inverse of R, for columns of unit norm, a Gram matrix gives every singular
value to about four digits."""
