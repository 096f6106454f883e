"""Write a study's README from its template, its claims and its dataset."""

import importlib
import re
import sys
from pathlib import Path

import jinja2

import ratbench

HEADLINES = re.compile(r"(^- \*\*.*\n)+", re.MULTILINE)
"""The list that a study opens with, and that the project's README repeats."""


def render(folder: Path) -> str:
    """Return the text of the study's README."""
    claims = importlib.import_module(f"{folder.name}.claims")
    text = (folder / "README.md.jinja").read_text(encoding="utf-8")
    template = jinja2.Template(text, undefined=jinja2.StrictUndefined, keep_trailing_newline=True)
    return template.render(runs=ratbench.load(folder), claims=claims)


if __name__ == "__main__":
    study = Path(sys.argv[1])
    page = render(study)
    (study / "README.md").write_text(page, encoding="utf-8")
    if headlines := HEADLINES.search(page):
        front = Path(__file__).parents[1] / "README.md"
        above, heading, below = front.read_text(encoding="utf-8").partition("## Headline figures")
        below = HEADLINES.sub(lambda _: headlines[0], below, count=1)
        front.write_text(above + heading + below, encoding="utf-8")
