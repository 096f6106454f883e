"""A release as a peer, timed in a process of its own. The first one can be built from git."""

import contextlib
import pickle
import subprocess
import tempfile
from pathlib import Path
from typing import Any, Self

import click

import ratbench

from .environment import create_layered

COMMIT = "8aa8f04"
_ROOT = Path(__file__).resolve().parents[1]


class Release:
    """The process that runs the release's fits, one case at a time. It starts when first asked.

    Args:
        python: An interpreter that has the release, or None to build the first.
    """

    def __init__(self, python: Path | None) -> None:
        self._python = python
        self._process: subprocess.Popen[bytes] | None = None
        self._stack = contextlib.ExitStack()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def prepare(self, label: str, problem: ratbench.Problem, degree: str) -> Self:
        """Set up a case, after which this object acts as its `TimedFit`."""
        names = ("name", "x", "y", "weights", "frequency_response", "parameter")
        self._ask("prepare", label, {name: getattr(problem, name) for name in names}, degree)
        return self

    def seconds(self) -> float:
        """Fit once, and return the time as the other process measured it."""
        return self._ask("seconds")

    def residual(self) -> float:
        """Return the relative residual of the last fit."""
        return self._ask("residual")

    def extremes(self) -> tuple[float, float]:
        """Return the largest error of the last fit, and the lower bound that it proves."""
        return self._ask("extremes")

    def _ask(self, *request: object) -> Any:
        if self._process is None:
            self._start()
        pickle.dump(request, self._process.stdin)
        self._process.stdin.flush()
        return self._answer()

    def _answer(self) -> Any:
        try:
            status, value = pickle.load(self._process.stdout)
        except EOFError:
            raise click.ClickException("the release's process ended; its error is above") from None
        if status != "ok":
            raise ratbench.Unsupported(value)
        return value

    def _start(self) -> None:
        python = self._python or build(_ROOT / ".venv-peers" / f"release-{COMMIT}")
        command = [python, "-P", Path(__file__).with_name("timed_fit.py")]
        process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._process = self._stack.enter_context(process)
        if Path(self._answer()).samefile(ratbench.__file__):
            raise click.ClickException(f"{python} has this checkout's ratbench, not the release")


def build(folder: Path) -> Path:
    """Install the release over this environment's NumPy and SciPy, once, and return its Python."""
    python = create_layered(folder)
    if (done := folder / "installed").exists():
        return python
    with tempfile.TemporaryDirectory() as temporary:
        source = Path(temporary, "ratbench.tar")
        if subprocess.run(["git", "-C", _ROOT, "archive", "-o", source, COMMIT]).returncode:
            raise click.ClickException(
                f"git cannot find the release's commit {COMMIT}; fetch the whole history, or "
                "give --release-python"
            )
        install = ["install", "-q", "--no-deps", "--ignore-installed", source]
        subprocess.run([python, "-m", "pip", *install], check=True)
    done.touch()
    return python
