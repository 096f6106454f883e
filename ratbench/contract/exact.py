"""The contract's exact rational functions: an algorithm must find each one, and its poles."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.polynomial.polynomial import polyval

from ..core.arrays import Array
from .case import EXACT, Case

_SAMPLES = 80


@dataclass(frozen=True)
class Domain:
    """A curve on which functions are sampled.

    Attributes:
        points: Maps parameters in [0, 1) to points of the curve.
        pole: Maps a place along the curve and a distance from it, both in [0, 1), to a pole.
        real_pole: For real functions, whose poles come in conjugate pairs, the odd one out.
    """

    name: str
    points: Callable[[Array], Array]
    pole: Callable[[Array, Array], Array]
    real_pole: float | None = None
    frequency_response: bool = False


def mirrored_frequencies(t: Array, decades: float = 1.5) -> Array:
    """Map [0, 1] to log-spaced frequencies about 1, followed by their conjugates.

    Over three decades a denominator of degree 8 varies by 1e12, and a method with an unweighted
    basis loses that many digits by design. The default keeps the exact cases within its reach.
    """
    s = 1j * 10 ** (decades * (t - 0.5))
    return np.concatenate([s, s.conj()])


INTERVAL = Domain(
    "an interval",
    lambda t: 2 * t - 1,
    lambda place, distance: 2 * place - 1 + 1j * (0.15 + 0.3 * distance),
    real_pole=1.3,
)
CIRCLE = Domain(
    "the circle",
    lambda t: np.exp(2j * np.pi * t),
    lambda place, distance: np.exp(2j * np.pi * place) * (0.5 + 0.3 * distance + (distance > 0.5)),
)
AXIS = Domain(
    "the imaginary axis",
    mirrored_frequencies,
    lambda place, distance: 10 ** (place - 0.5) * (1j - 0.05 - 0.25 * distance),
    real_pole=-2.0,
    frequency_response=True,
)
DOMAINS = (INTERVAL, CIRCLE, AXIS)


def exact_cases() -> list[Case]:
    """Return random rational functions on each domain and with each ability, and polynomials."""
    plain = [random_rational(domain, degree) for domain in DOMAINS for degree in (2, 5, 8)]
    several = [random_rational(domain, 4, output_shape=(2, 3)) for domain in (INTERVAL, AXIS)]
    return [*plain, *several, _weighted(), _two_variables(), *_polynomials()]


def random_rational(
    domain: Domain, degree: int, seed: int = 0, output_shape: tuple[int, ...] = ()
) -> Case:
    """Return d + Σ cₖ/(x − λₖ) with random poles λₖ, kept apart so that the samples fix them."""
    rng = np.random.default_rng([seed, degree])
    count = degree if domain.real_pole is None else degree // 2
    places = (np.arange(count) + rng.uniform(0.2, 0.8, count)) / max(count, 1)
    poles = domain.pole(places, rng.random(count))
    sizes = rng.uniform(0.1, 0.3, (*output_shape, count)) * np.abs(poles)
    residues = sizes * np.exp(2j * np.pi * rng.random(sizes.shape))
    if domain.real_pole is not None:
        odd = rng.uniform(0.5, 1, (*output_shape, degree % 2))
        poles = np.concatenate([poles, poles.conj(), [domain.real_pole] * (degree % 2)])
        residues = np.concatenate([residues, residues.conj(), odd], axis=-1)
    constant = rng.uniform(0.5, 1, output_shape)

    def sample(offset: float) -> tuple[Array, Array]:
        x = domain.points((np.arange(_SAMPLES) + offset) / _SAMPLES)
        y = constant + np.tensordot(1 / (x[:, None] - poles), residues, axes=(1, -1))
        return x, y.real if np.isrealobj(x) else y

    outputs = ", several outputs" if output_shape else ""
    return Case(
        f"degree {degree} on {domain.name}{outputs}",
        *sample(0),
        str(degree),
        frequency_response=domain.frequency_response,
        clean=sample(0.4),
        bound=EXACT,
        rational=True,
        poles=poles,
    )


def tensor_grid(first: Array, second: Array) -> Array:
    """Return all pairs of the two variables' values, (M, 2)."""
    return np.stack(np.meshgrid(first, second, indexing="ij"), axis=-1).reshape(-1, 2)


def _weighted() -> Case:
    case = random_rational(INTERVAL, 3)
    weights = np.geomspace(0.1, 10, _SAMPLES)
    weights[3::7] = 0
    spoilt = np.where(weights == 0, 50.0, case.y)
    return replace(case, name="outliers with weight zero", y=spoilt, weights=weights)


def _polynomials() -> Iterator[Case]:
    """Yield polynomials at the degree n/n: all their poles are at infinity."""
    unit = Domain("[0, 1]", lambda t: t, INTERVAL.pole)
    coefficients = np.array([1.0, 2.0, -1.5, 0.7, 0.9, -1.2])

    def case(domain: Domain, degree: int, outputs: bool = False) -> Case:
        terms = coefficients[: degree + 1]
        terms = np.column_stack([terms, terms[::-1]]) if outputs else terms
        x, between = (domain.points((np.arange(_SAMPLES) + k) / _SAMPLES) for k in (0, 0.4))
        return Case(
            f"a polynomial of degree {degree} on {domain.name}{', several outputs' * outputs}",
            x,
            polyval(x, terms).T,
            str(degree),
            frequency_response=domain.frequency_response,
            clean=(between, polyval(between, terms).T),
            bound=EXACT,
        )

    yield from (case(domain, degree) for domain in (unit, *DOMAINS) for degree in (1, 2))
    yield from (case(INTERVAL, 3), case(INTERVAL, 5), case(INTERVAL, 2, outputs=True))


def _two_variables() -> Case:
    def sample(x: Array) -> tuple[Array, Array]:
        s, t = x.T
        return x, (1 + s - 2 * t + s**2 * t**2) / (4 + s * t + s**2 - t + t**2)

    return Case(
        "degree 2x2 on a grid",
        *sample(tensor_grid(np.linspace(-1, 1, 11), np.linspace(-1, 1, 9))),
        "2x2",
        clean=sample(np.random.default_rng(0).uniform(-1, 1, (50, 2))),
        bound=EXACT,
        rational=True,
    )
