"""Whether the model of a frequency response is safe to simulate in time."""

import math
from collections.abc import Iterator

import numpy as np

from ..core.arrays import Array, norm
from ..core.problem import Problem
from ..core.text import counted
from ..models.base import RationalModel
from .accuracy import entry_name, percent, place, with_option
from .gain import gains
from .immittance import is_plenty, worst_miss
from .low_end import missed_trend, stray_samples, upward
from .marks import MARKS, is_active, is_unstable, lacks_passivity
from .real_part import is_square, real_parts
from .subject import Finding, Line, Subject
from .thresholds import FAR_BETTER, PLENTY_FOR_S, POOR

GROWTH = 1e3
"""A response that rises this many times above its largest sample is as good as unbounded."""

_DATA_GAIN = 1.0001
"""Data with a gain up to this are passive but for the digits that a file keeps."""


def lines(subject: Subject) -> Iterator[Line]:
    """Yield whether it is stable, real, bounded and passive."""
    if not subject.is_response:
        return
    count = subject["unstable_poles"]
    if subject.variables == 1 and math.isnan(count):
        yield "Stable", "not checked"
    elif subject.variables == 1:
        yield "Stable", f"no: {counted(count, 'pole')} in the right half-plane" if count else "yes"
    if subject["real_system"] == 0:
        yield "Real", "no"
    if _growth(subject) > GROWTH:
        yield "Bounded", "no: it grows with s"
    yield "Passive", _passivity(subject)
    if not (found := _in_one_variable(subject)):
        return
    model, problem, x, y = found
    if subject.parameter == "S" and (miss := worst_miss(model, x, y)):
        where = place(problem, 1j * miss.omega)
        yield f"As {miss.parameter}", f"at worst {percent(miss.share)} off, at {where}"
    if x.all():
        yield "0 Hz", _beside_the_lowest(*found)


def findings(subject: Subject) -> Iterator[Finding]:
    """Yield what makes it unsafe."""
    if subject.variables == 1 and is_unstable(subject):
        where = f"{subject['unstable_poles']:.0f} in the right half-plane"
        text = f"It {MARKS['unstable']}, {where}, so a simulation in time will diverge."
        yield Finding("unstable", text)
    if subject["real_system"] == 0:
        text = "It is not a real system, so it has no circuit and no real state-space form."
        yield Finding("not-real", text)
    if is_active(subject):
        yield Finding(
            "not-passive",
            f"It {MARKS['nonpassive']}: {_gain(subject)}. "
            "A simulation in time that holds it can diverge.",
        )
    if is_unbounded(subject):
        text = "It grows with s beyond the band, as the impedance of an inductance does."
        yield Finding("unbounded", text)
    if misses_zero(subject):
        yield Finding("dc", f"It misses the sample at 0 Hz by {percent(_error_at_zero(subject))}.")
    elif subject.error <= POOR and (found := _in_one_variable(subject)):
        yield from _below_the_band(*found, subject.spec)


def unstable_data(error: float, unstable_fit: str) -> Finding:
    """Return the finding that a stable model has this error, and an unstable one a far lower."""
    if error > POOR / FAR_BETTER:
        lead = "The data are those of an unstable or non-causal system: no stable fit comes near"
    else:
        lead = "A far better fit was passed over because it is unstable"
    return Finding("unstable-data", f"{lead}. With unstable poles, {unstable_fit}.")


def active_data(active_fit: str) -> Finding:
    """Return the finding that the data are fitted far better by a model that is not passive."""
    lead = "The data are not those of a passive system, as happens when too much delay is"
    return Finding("active-data", f"{lead} de-embedded. Without passivity, {active_fit}.")


def conjugate_data(fit: str, spec: str) -> Finding:
    """Return the finding that a stable model fits the conjugates of the data far better."""
    how = f"add the option conjugate=true, as in {with_option(spec, 'conjugate=true')}"
    return Finding(
        "conjugate-data",
        "The data seem to have the sign convention of optics, exp(-iωt), where ratbench takes "
        f"exp(iωt). Their conjugates fit a stable model: {fit}; {how if spec else 'conjugate y'}. "
        "A system whose poles are all unstable looks the same; for that, see auto's option stable.",
    )


def is_safe(subject: Subject) -> bool:
    """Return whether it is not known to be unstable or active."""
    return not (is_unstable(subject) or is_active(subject))


def may_be_active(subject: Subject) -> bool:
    """Return whether the model of a network is not known to be passive."""
    return bool(is_active(subject) or lacks_passivity(subject, subject.parameter))


def is_unbounded(subject: Subject) -> bool:
    """Return whether it grows with s, exactly or by far poles, and is not known to be passive.

    A passive impedance or admittance that grows is a coil or a capacitor, and safe in any circuit.
    """
    return not subject["min_real_part"] >= 0 and _growth(subject) > GROWTH


def imitates_growth(subject: Subject) -> bool:
    """Return whether far poles stand in for a term in s."""
    return GROWTH < _growth(subject) < math.inf


def misses_zero(subject: Subject) -> bool:
    """Return whether it misses a sample at 0 Hz: by 2 mΩ, for a coil between 50 Ω ports."""
    return not _error_at_zero(subject) <= PLENTY_FOR_S


def leaves_trend(subject: Subject) -> bool:
    """Return whether it departs, below the band, from where the lowest samples lead."""
    found = _in_one_variable(subject)
    return found is not None and missed_trend(found[0], *found[2:]) is not None


def has_plenty(subject: Subject) -> bool:
    """Return whether a model of S-parameters is close enough; by its row, if that is all."""
    if not subject.error <= PLENTY_FOR_S:
        return False
    found = _in_one_variable(subject)
    return found is None or is_plenty(subject.error, found[0], *found[2:])


def growth(model: RationalModel, samples: Problem) -> float:
    """Return the largest size of a model far above the band, over that of its largest sample."""
    s = np.append(1j * np.abs(samples.x).max() * np.logspace(2, 12, 11), math.inf)
    with np.errstate(all="ignore"):
        largest = np.fmax.reduce(np.abs(model(s)).ravel(), initial=0.0)
    return float(largest / (np.abs(samples.y).max() or 1.0))


def activity(problem: Problem) -> float:
    """Return by what share a network's samples are active. Noise is far below an amplifier's."""
    if problem.parameter == "S":
        return float(gains(problem.y).max()) - 1
    if not is_square(problem.y.shape[1:]):
        return math.inf
    return float(-real_parts(problem.y)[0].min() / np.abs(problem.y).max())


def _in_one_variable(subject: Subject) -> tuple[RationalModel, Problem, Array, Array] | None:
    """Return a response's model and problem, and the x and y that have any weight."""
    if not subject.is_response or subject.variables > 1 or not subject.both:
        return None
    model, problem = subject.both
    used = slice(None) if problem.weights is None else problem.weights > 0
    return None if problem.x.real.any() else (model, problem, problem.x[used], problem.y[used])


def _beside_the_lowest(model: RationalModel, problem: Problem, x: Array, y: Array) -> str:
    """Give the model at 0 Hz and the lowest sample, in the entry whose size differs most."""
    omega, values = upward(x, y)
    with np.errstate(all="ignore"):
        own, lowest = np.ravel(model(0j)).real, values[0].ravel()
    sizes = np.abs(own), np.abs(lowest)
    k = _largest(problem, np.abs(sizes[0] - sizes[1]) + POOR * sizes[1])
    return (
        f"no sample; {entry_name(problem, k)} is {own[k]:.3g} there, beside {sizes[1][k]:.3g} at "
        f"{np.angle(lowest[k], deg=True):.0f}° in the lowest, at {place(problem, 1j * omega[0])}"
    )


def _below_the_band(
    model: RationalModel, problem: Problem, x: Array, y: Array, spec: str
) -> Iterator[Finding]:
    sentences, (omega, values) = [], upward(x, y)
    if (trend := missed_trend(model, x, y)) is not None:
        with np.errstate(all="ignore"):
            own, trend = np.ravel(model(0j)).real, trend.ravel()
        k = _largest(problem, np.abs(own - trend))
        sentences.append(
            f"At 0 Hz, where a transient ends, {entry_name(problem, k)} is {own[k]:.2g}, but the "
            f"lowest samples lead to about {trend[k]:.2g}."
        )
    if strays := stray_samples(omega, values):
        where = " and ".join(place(problem, 1j * each) for each in omega[:strays])
        which = "first sample, at {}, stands" if strays == 1 else "first two samples, at {}, stand"
        sentences.append(f"The {which.format(where)} far off the course of the next ones.")
        sentences.append("So the model cannot be trusted toward 0 Hz.")
        sentences.append(_how_to_cut(omega[strays - 1 : strays + 1] / (2 * math.pi), spec))
    elif sentences:
        sentences.append("Add a sample at 0 Hz, which auto keeps exactly.")
    if sentences:
        yield Finding("dc", " ".join(sentences))


def _how_to_cut(hertz: Array, spec: str) -> str:
    """Say how to keep the second of these frequencies and all above it."""
    edges = (
        f"{hertz.mean():.{digits}g}".replace("e+0", "e").replace("e+", "e")
        for digits in range(2, 17)
    )
    edge = next(each for each in edges if hertz[0] < float(each) < hertz[1])
    if not spec:
        return f"If that is a fault of the measurement, keep only the samples above {edge} Hz."
    return (
        f"If that is a fault of the measurement, cut it away with the option band=[{edge},inf]; "
        "these are hertz, and a table takes the unit of its own column."
    )


def _largest(problem: Problem, sizes: Array) -> int:
    """Return the index of the largest entry. Of two that are alike, S21 comes before S12."""
    lower = np.tri(*problem.y.shape[1:]).ravel() if problem.y.ndim == 3 else 0
    return int((sizes * (1 + 0.01 * lower)).argmax())


def _growth(subject: Subject) -> float:
    if not subject.is_response or subject.variables > 1 or subject["max_gain"] <= 10:
        return 0.0
    if subject.both:
        return growth(*subject.both)
    return math.inf if subject["max_gain"] == math.inf else 0.0


def _error_at_zero(subject: Subject) -> float:
    """Return the error at 0 Hz relative to the sample there, or 0 if there is no such sample."""
    if not subject.is_response or subject.variables > 1 or not (samples := subject.problem):
        return 0.0
    at_zero = samples.x == 0
    if samples.weights is not None:
        at_zero &= samples.weights > 0
    if not at_zero.any() or not (model := subject.model):
        return 0.0
    value = samples.y[at_zero].mean(axis=0)
    return norm(model(0.0) - value) / (norm(value) or float(np.abs(samples.y).max()) or 1.0)


def _passivity(subject: Subject) -> str:
    if not subject.parameter:
        return "not checked; only S-, Y-, Z-, G- and H-parameters are"
    if is_unstable(subject):
        return "no, since it is unstable"
    if lacks_passivity(subject, subject.parameter):
        return "not checked"
    return f"{'no' if is_active(subject) else 'yes'}: {_gain(subject)}"


def _gain(subject: Subject) -> str:
    if subject.parameter != "S":
        return _real_part(subject)
    gain = subject["max_gain"]
    text = f"its gain reaches {gain:.7g}" if gain < math.inf else "it grows with s without bound"
    own = activity(subject.problem) + 1 if subject.problem else 0.0
    return text + f", and that of the data {own:.5g}" * (own > _DATA_GAIN)


def _real_part(subject: Subject) -> str:
    least, samples = subject["min_real_part"], subject.problem
    if least == -math.inf:
        return "it grows with s as no passive circuit does"
    own = real_parts(samples.y)[0].min() if samples and is_square(samples.y.shape[1:]) else 0.0
    text = f"its real part falls to {least:.3g}"
    return text + f", and that of the data to {own:.3g}" * bool(own < 0)
