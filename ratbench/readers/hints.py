"""Options that a refusal or a warning suggests. Each is tried before it is printed."""

from collections.abc import Callable, Iterator, Mapping
from itertools import islice
from typing import Any, TypeAlias

from ..core.errors import InputError
from ..core.labels import format_value, parse_label, split_list

Hint: TypeAlias = Mapping[str, str | None]
"""Options as the user would type them, to be added to those given. None takes one away."""

Attempt: TypeAlias = Callable[[Mapping[str, Any]], str]
"""Loads the file with these options and returns a few words on what it read, or raises."""

_MOST_HINTS = 12
_MOST_COMPLETIONS = 4
_MOST_ATTEMPTS = 60


class Unclear(InputError):
    """A doubt that options may settle. Its message is only the cause, until `advise` adds them."""

    def __init__(self, cause: str, *hints: Hint) -> None:
        super().__init__(cause)
        self.hints = hints


def advise(doubt: Unclear, given: Mapping[str, Any], attempt: Attempt, how: str) -> str:
    """Return the doubt's message, followed by those of its hints that load, one on each line.

    A hint that meets a further doubt, such as a missing unit, is completed with that doubt's
    hints. `how` says where the user writes options.
    """
    tried: list[Hint] = []

    def settle(doubt: Unclear, typed: Hint, room: int) -> Iterator[tuple[str, str]]:
        share = min(_MOST_COMPLETIONS, max(2, room // max(1, len(doubt.hints))))
        for hint in doubt.hints:
            options = {key: value for key, value in {**typed, **hint}.items() if value is not None}
            if options in tried or len(tried) == _MOST_ATTEMPTS:
                continue
            tried.append(options)
            text = f"[{','.join(f'{key}={value}' for key, value in options.items())}]"
            try:
                yield text, attempt(read_options(text))
            except Unclear as further:
                yield from islice(settle(further, options, share), share)
            except InputError:
                continue

    typed = {key: format_value(value) for key, value in given.items()}
    found = dict(islice(settle(doubt, typed, _MOST_HINTS), _MOST_HINTS))
    ways = ["leave the options out"] if found.pop("[]", None) is not None else []
    if found:
        lines = "".join(f"\n  {text}  reads {words}" for text, words in found.items())
        ways.append(f"{how.format('this' if len(found) == 1 else 'one of these')}:{lines}")
    return f"{doubt}; {', or '.join(ways)}" if ways else str(doubt)


def read_options(text: str) -> dict[str, Any]:
    """Return the options in a text such as "[x=1,y=[a,b]]"."""
    return with_lists(parse_label(f"options{text}")[1])


def with_lists(options: Mapping[str, Any]) -> dict[str, Any]:
    """Read each value [a,b], which TOML refuses for its bare words, as the list ["a","b"]."""

    def as_list(value: Any) -> Any:
        if not (isinstance(value, str) and value.startswith("[") and value.endswith("]")):
            return value
        return [parse_label(f"list[item={item}]")[1]["item"] for item in split_list(value[1:-1])]

    return {key: as_list(value) for key, value in options.items()}
