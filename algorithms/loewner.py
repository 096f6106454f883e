"""The Loewner framework (Mayo and Antoulas 2007)."""

import math
from dataclasses import replace
from typing import Annotated

import numpy as np
import scipy.linalg

import ratbench
from ratbench import Barycentric, Degree, Fit, Step
from ratbench.toolkit import Array, Bounds, norm

from .kernels.barycentric.degrees import equal_degree
from .kernels.barycentric.fixed_poles import fit_numerator
from .kernels.barycentric.loewner_matrix import tangential_loewner
from .kernels.linalg.truncated_svd import truncated_svd
from .kernels.pole_on_sample import are_on_samples, has_pole_on_sample
from .kernels.samples import Distinct, binary_scale, fold_samples


@ratbench.algorithm(
    "loewner",
    vector_valued=True,
    reference="Mayo and Antoulas, Linear Algebra Appl. 425 (2007), 634",
)
def loewner(
    x: Array,
    y: Array,
    degree: Degree,
    *,
    points: Annotated[int, Bounds(2, 20_000)] = 2000,
    weights: Array | None = None,
) -> Fit:
    """Take the poles of the truncated Loewner pencil, and fit the numerator to all the samples.

    The samples are dealt in turn to two sets μ and λ. The pencil of the Loewner matrix
    (y(μᵢ) − y(λⱼ)) / (μᵢ − λⱼ) and its shifted form is cut to order n by a singular value
    decomposition. Conjugate-symmetric samples give a real pencil, and so a real system. The model
    is a `Barycentric` form.

    Args:
        x: Points, (M,).
        y: Values, (M, ...). Several outputs enter the pencil along tangential directions.
        degree: n, above and below. The model's is lower if the pencil's numerical rank is, or if
            a pole fell on a sample.
        points: The most samples in the pencil, or 4(n + 1) if that is more. They are taken at
            equal steps through the samples in their order along the domain.
        weights: (M,). They weight the numerator's fit, and their square roots the pencil's rows and
            columns.

    References:
        Mayo and Antoulas, "A framework for the solution of the generalized realization problem",
        Linear Algebra Appl. 425 (2007), 634.

    Examples:
        >>> import numpy as np
        >>> import ratbench
        >>> x = np.linspace(0, 1, 50)
        >>> fit = ratbench.fit("loewner", x, 1 / (x + 1) + 1 / (x + 3), 2)
        >>> np.sort(fit.model.poles().real).round(8).tolist()
        [-3.0, -1.0]
    """
    n = equal_degree("loewner", degree)
    half = fold_samples(x, y, weights, merge=True)
    samples, center, scale, paired = half.whole, half.center, half.scale, half.folded
    if paired:
        samples = replace(samples, y=samples.y / 2 + samples.y[half.partner].conj() / 2)
    data = Distinct((half.x - center) / scale, half.y / binary_scale(half.y), half.weights)

    left, right = _partition(data, max(points, 4 * (n + 1)), n, paired=paired)
    L = tangential_loewner(left, right, points // 2, paired=paired)
    alphas, betas, condition = _poles(L, left, n, paired=paired)
    real = paired or (np.isrealobj(half.x) and np.isrealobj(half.y))
    model = _with_poles(samples, center * betas + scale * alphas, betas, real=real)
    residual = samples.residual(model(samples.x))
    return Fit(model, condition=condition, history=[Step(residual, condition=condition)])


def _with_poles(samples: Distinct, alphas: Array, betas: Array, *, real: bool) -> Barycentric:
    """Fit the numerator over the poles α/β, without those that an outlier drew onto its sample."""
    model = fit_numerator(samples, alphas, betas, real=real)
    if not has_pole_on_sample(model, samples.x, samples.y):
        return model
    poles = model.poles()
    stuck = poles[are_on_samples(poles, samples.x, samples.y)]
    if real:  # The poles must stay in conjugate pairs.
        stuck = np.append(stuck, stuck.conj())
    with np.errstate(all="ignore"):
        distances = np.abs(alphas / betas - stuck[:, None])
    kept = ~np.isin(np.arange(len(alphas)), distances.argmin(axis=1))
    return _with_poles(samples, alphas[kept], betas[kept], real=real)


def _partition(data: Distinct, most: int, n: int, *, paired: bool) -> tuple[Distinct, Distinct]:
    """Deal at most this many samples in turn to the left and the right set, the left the larger.

    With `paired`, a sample above the real axis counts twice.
    """
    x, weights = data.x, np.ones(len(data.x)) if data.weights is None else data.weights
    # Sorted by real part alone, the two arcs of a circle would alternate, and each fill one set.
    order = np.lexsort((x.imag, x.real, (x.imag < x.imag.mean()) & (not paired)))
    count = min(len(x), most // 2 if paired else most)
    order = order[np.linspace(0, len(x) - 1, count).round().astype(int)]

    def size(part: Array) -> int:
        return len(part) + (int(np.count_nonzero(x[part].imag)) if paired else 0)

    parts = sorted((order[::2], order[1::2]), key=size, reverse=True)
    if size(parts[0]) <= n:
        raise ratbench.Unsupported(
            "loewner needs more than n samples in each half of the data; "
            f"the highest degree possible is {size(parts[0]) - 1}"
        )
    y, weights = data.y.reshape(len(x), -1), np.sqrt(weights / weights.max())
    left, right = (Distinct(x[part], y[part], weights[part]) for part in parts)
    return left, right


def _poles(L: Array, left: Distinct, n: int, *, paired: bool) -> tuple[Array, Array, float]:
    """Return the eigenvalues α/β of the pencil projected to order n, and s₁/sₙ.

    L is 𝕃 transposed. The shifted matrix is 𝕃ₛ = diag(μ) 𝕃 + 1 W. Projecting the vector of ones
    out of both removes the constant term of r, so that the pencil has rank n for degree n/n.
    """
    Ls, ones = L * left.x, left.weighted(np.ones_like(left.x)).ravel()
    if paired:
        L, Ls, ones = L.view(float), Ls.view(float), ones.view(float)
    ones = ones / norm(ones)
    L, Ls = (each - np.outer(each @ ones.conj(), ones) for each in (L, Ls))

    # Any shift that is not a pole will do. This one moves with the samples' position and size.
    middle = left.x.real.mean() if paired else left.x.mean()
    shift = middle + math.pi * np.abs(left.x - middle).max()
    X, s, Y = truncated_svd(shift * L - Ls, n)
    if not len(s):
        return np.empty(0), np.empty(0), 1.0
    E, A = (X.conj().T @ each @ Y for each in (L, Ls))
    # Dividing by s balances the pencil, whose rows and columns would decay with it.
    balance = np.outer(s, s) ** -0.5
    alphas, betas = scipy.linalg.eigvals(A * balance, E * balance, homogeneous_eigvals=True)
    return alphas, betas, float(s[0] / s[-1])
