"""The errors and the warning that ratbench raises on purpose."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A wrong call or unreadable input. The message names the thing, the cause and the way out.

    Examples:
        >>> from ratbench.toolkit import InputError
        >>> isinstance(InputError("mine: width must be odd; write width=3"), ValueError)
        True
    """


class Unsupported(ValueError):
    """Raised by an algorithm for a case that it does not cover. A sweep records a `skipped` row.

    Examples:
        >>> import ratbench
        >>> try:
        ...     raise ratbench.Unsupported("mine needs equal degrees above and below")
        ... except ValueError as reason:
        ...     print(reason)
        mine needs equal degrees above and below
    """


class Unavailable(InputError):
    """A problem's data cannot be had on this machine. A sweep goes on with its other problems.

    Examples:
        >>> import ratbench
        >>> from ratbench.toolkit import Unavailable
        >>> @ratbench.problem("archived")
        ... def archived():
        ...     raise Unavailable("put archive.csv in the working folder")
        >>> ratbench.load_problem("archived")
        Traceback (most recent call last):
        ratbench.core.errors.Unavailable: ...put archive.csv in the working folder
    """


class RatbenchWarning(UserWarning):
    """Something that the user should know, such as dropped samples or a broken plugin."""


def unknown_name(kind: str, name: str, known: Iterable[str], hint: str = "") -> InputError:
    """Return the error for a misspelt name, with the nearest real one."""
    names = {each.lower(): each for each in known}
    nearest = difflib.get_close_matches(name.lower(), names, cutoff=0.5)
    # difflib counts swapped letters as missing ones, so it would take "epx" for "expxy".
    nearest.sort(key=lambda each: sorted(each) != sorted(name.lower()))
    if nearest:
        advice = f'did you mean "{names[nearest[0]]}"?'
    elif names:
        advice = f"choose from {', '.join(sorted(names.values()))}"
    else:
        advice = "there are none"
    return InputError(f'unknown {kind} "{name}"; {advice}{hint}')
