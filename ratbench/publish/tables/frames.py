"""Cells as pandas tables and as CSV, at full precision."""

import csv
import io
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence

import pandas as pd

from ...core.text import printable
from ..analysis.cells import CASE, CELL
from .building import NOT_APPLICABLE, NOT_RUN

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def wide_frame(cells: pd.DataFrame) -> pd.DataFrame:
    """Return the values, with (problem, degree) down and algorithms across."""
    wide = cells.set_index(CELL)["value"].unstack("algorithm")
    index = pd.MultiIndex.from_frame(wide.index.to_frame().astype(str))
    return pd.DataFrame(wide.to_numpy(), index, wide.columns.astype(str))


def tidy_frame(cells: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """Return one row a cell, with its value in a column named `quantity`."""
    columns = [*CELL, "value", "status", "best", "unstable", "starts", "message"]
    tidy = cells.assign(unstable=cells["unstable_poles"] > 0)[columns]
    tidy = tidy.astype(dict.fromkeys(CELL, str)).rename(columns={"value": quantity})
    return tidy.reset_index(drop=True)


def frame_csv(frame: pd.DataFrame) -> str:
    """Return a table's columns as CSV."""
    rows = zip(*(frame[column].tolist() for column in frame), strict=True)
    return _csv(itertools.chain([list(frame.columns)], rows))


def wide_csv(cells: pd.DataFrame, metric: str, statistic: str) -> str:
    """Return one row a case. The marks and the notes have columns of their own."""
    algorithms = list(cells["algorithm"].unique().sort_values())
    heading = [*CASE, *algorithms, "best", "unstable", "metric", "starts", "notes"]
    return _csv(itertools.chain([heading], _wide_rows(cells, algorithms, metric, statistic)))


def _wide_rows(
    cells: pd.DataFrame, algorithms: list[str], metric: str, statistic: str
) -> Iterator[list[object]]:
    records = tidy_frame(cells, "value").to_dict("records")
    for case, group in itertools.groupby(records, lambda cell: (cell["problem"], cell["degree"])):
        row = {cell["algorithm"]: cell for cell in group}
        values = {
            name: cell["status"] if cell["status"] != "ok" else cell["value"]
            for name, cell in row.items()
        }
        shown = [values.get(name, NOT_RUN.text) for name in algorithms]
        yield [
            *case,
            *(NOT_APPLICABLE.text if _is_nan(value) else value for value in shown),
            "; ".join(name for name, cell in row.items() if cell["best"]),
            "; ".join(name for name, cell in row.items() if cell["unstable"]),
            metric,
            statistic,
            "; ".join(
                f"{name}: {cell['message']}" for name, cell in row.items() if cell["message"]
            ),
        ]


def _csv(rows: Iterable[Sequence[object]]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(map(_field, row) for row in rows)
    return text.getvalue()


def _field(value: object) -> object:
    """Put an apostrophe before a text that a spreadsheet would run as a formula."""
    if isinstance(value, str):
        return "'" * value.lstrip(" ").startswith(_FORMULA_STARTS) + printable(value)
    return "" if _is_nan(value) else value


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and math.isnan(value)
