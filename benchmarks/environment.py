"""Make the environment in which the peers are timed: `python -m benchmarks.environment FOLDER`.

It is layered over the running one, so both sides use the very same NumPy, SciPy and BLAS, while
what only the peers need stays out of ratbench's own environment.
"""

import importlib.metadata
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import click


def create_layered(folder: Path) -> Path:
    """Create an environment that also sees the running one's packages, and return its Python."""
    venv.create(folder, symlinks=sys.platform != "win32")
    paths = sysconfig.get_paths("venv", vars={"base": folder, "platbase": folder})
    link = f"import site; site.addsitedir({sysconfig.get_path('purelib')!r})\n"
    Path(paths["purelib"], "ratbench-environment.pth").write_text(link, encoding="utf-8")
    return Path(paths["scripts"], "python")


@click.command(help=__doc__)
@click.argument("folder", type=click.Path(file_okay=False, path_type=Path))
def main(folder: Path) -> None:
    """Create the environment and install the peers into it."""
    python = create_layered(folder)
    pins = [f"{name}=={importlib.metadata.version(name)}" for name in ("numpy", "scipy")]
    requirements = Path(__file__).with_name("requirements.txt")
    subprocess.run([python, "-m", "pip", "install", "-q", "-r", requirements, *pins], check=True)


if __name__ == "__main__":
    main()
