import re
import warnings

import pytest

from ratbench.core.errors import InputError
from ratbench.core.registry import load_registry
from ratbench.readers.loading import resolve_problems


@pytest.fixture(scope="session")
def registry():
    return load_registry()


def hints_in(message):
    """Return the options that a message suggests, each without its brackets."""
    return re.findall(r"^  \[(.*?)\]  reads \S", str(message), re.MULTILINE)


@pytest.fixture
def load(registry):
    """Build a path with options. A warning that no test expects is an error.

    Every hint in every refusal and warning is loaded as it is printed, so each test of a message
    also tests that.
    """

    def plainly(path, options, **keywords):
        (source,) = resolve_problems([f"{path}[{options}]" if options else str(path)], registry)
        return source.build(**keywords)

    def check_hints(path, message):
        prose = re.sub(r'"[^"]*"', "", str(message).partition("\n")[0].replace(str(path), ""))
        assert not re.search(r"\w=", prose), f"an option that was not tried: {message}"
        with warnings.catch_warnings(action="ignore"):
            for hint in hints_in(message) + [""] * ("leave the options out" in prose):
                try:
                    plainly(path, hint)
                except InputError as error:
                    pytest.fail(f"[{hint}] does not load: {error}")

    def build(path, options="", **keywords):
        try:
            with warnings.catch_warnings(record=True, action="always") as caught:
                loaded = plainly(path, options, **keywords)
        except InputError as error:
            check_hints(path, error)
            raise
        for each in caught:
            check_hints(path, each.message)
            warnings.warn(each.message, stacklevel=2)
        return loaded

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield build


@pytest.fixture
def save(tmp_path):
    """Save text or bytes as a file, and return its path."""

    def write(content, name="data.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


@pytest.fixture
def offered(load):
    """Return the problem behind each hint in a file's refusal, which must match `cause`."""

    def follow(path, options="", cause=""):
        with pytest.raises(InputError, match=cause or None) as refusal:
            load(path, options)
        with warnings.catch_warnings(action="ignore"):
            return {hint: load(path, hint).problem for hint in hints_in(refusal.value)}

    return follow


@pytest.fixture
def read(save, load):
    """Save text or bytes as a file, and return its problem."""
    return lambda content, options="", name="data.csv": load(save(content, name), options).problem
