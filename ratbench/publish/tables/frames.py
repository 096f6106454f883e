"""Cells as pandas tables and as CSV, at full precision."""

import csv
import io
import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import pandas as pd

from ...core.text import printable
from ..analysis.grouping import as_number
from ..analysis.metrics import DEGREE
from ..analysis.ranking import contests, rank
from ..analysis.view import View
from .building import NOT_APPLICABLE, NOT_RUN

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_LATER_MARKS = ("nonpassive", "unchecked", "other_machine", "domain_pole", "decided_by_rounding")
"""These get a column of a wide CSV file only if they occur, and after all the others."""


def wide_frame(view: View) -> pd.DataFrame:
    """Return the values, with what identifies a row down and algorithms across."""
    tidy, keys = _tidy(view), _keys(view)
    rows, places = pd.factorize(pd.MultiIndex.from_frame(tidy[keys]))[::-1]
    wide = tidy["value"].set_axis([places, view.cells["algorithm"].loc[tidy.index]]).unstack()
    index = rows.set_names(keys) if len(keys) > 1 else rows.get_level_values(0).rename(keys[0])
    columns = pd.Index(list(map(view.results.name, wide.columns)), name="algorithm")
    return pd.DataFrame(wide.to_numpy(), index, columns)


def tidy_frame(view: View) -> pd.DataFrame:
    """Return one row a cell, with its value in a column named after the metric."""
    quantity = "share" if view.starts == "share" else view.metric.name
    tidy = _tidy(view)
    if view.metric is DEGREE:
        tidy = tidy.drop(columns="degree")
    name = f"{quantity}_value" if quantity in tidy else quantity
    return tidy.rename(columns={"value": name}).reset_index(drop=True)


def ranking_frame(view: View) -> pd.DataFrame:
    """Return one row an algorithm, or one for each problem or option's value and algorithm."""
    parts = {
        label: rank(cells, view.metric).rename(index=view.results.name)
        for label, cells in contests(view)
    }
    if "" in parts:
        return parts[""]
    labels = _option_values(pd.Series(list(parts))) if view.down == "option" else list(parts)
    return pd.concat(list(parts.values()), keys=list(labels), names=[view.by])


def frame_csv(frame: pd.DataFrame) -> str:
    """Return a table's columns as CSV."""
    rows = zip(*(frame[column].tolist() for column in frame), strict=True)
    return as_csv(itertools.chain([list(frame.columns)], rows))


def wide_csv(view: View) -> str:
    """Return one line for each row of the table. Marks and notes have columns of their own."""
    cells = view.cells
    names = list(map(view.results.name, cells["algorithm"].unique().sort_values()))
    tidy = _tidy(view)
    later = [mark for mark in _LATER_MARKS if mark in tidy and tidy[mark].any()]
    heading = [*_keys(view), *names, "best", "unstable", "metric", "starts", "notes", *later]
    return as_csv(itertools.chain([heading], _wide_rows(view, tidy, names, later)))


def _keys(view: View) -> list[str]:
    option = [view.by] * (view.down == "option")
    return ["problem", *["degree"] * (not view.tolerance), *option]


def _tidy(view: View) -> pd.DataFrame:
    """Return the cells in plain types, with the columns that this view gives a meaning."""
    cells = view.cells.sort_values(["problem", "degree", "option", "algorithm"])
    columns = {key: cells[key].astype(str) for key in ("problem", "degree", "algorithm")}
    if view.results.names:
        columns |= {key: columns[key].map(view.results.name) for key in ("problem", "algorithm")}
    if view.down == "option":
        columns[view.by] = _option_values(cells["option"].astype(str))
    if view.tolerance:
        columns["degree"] = cells["reached"].where(cells["status"] == "ok")
    names = [*_keys(view), "algorithm", *["degree"] * bool(view.tolerance)]
    tidy = {name: columns[name] for name in names} | {"value": cells["value"]}
    if view.metric.kind == "degree":
        texts = cells["reached"].where(cells["value"].notna())
        tidy["value"] = (
            cells["value"] if texts.dropna().str.isdigit().all() else texts.astype(object)
        )
    tidy |= {name: cells[name] for name in ("status", "best", "unstable", "starts", "message")}
    tidy |= {"nonpassive": cells["nonpassive"], "unchecked": cells["unchecked"] | cells["unjudged"]}
    tidy["domain_pole"] = cells["infinite"]
    if cells["chancy"].any():
        tidy["decided_by_rounding"] = cells["chancy"]
    if view.over:
        tidy |= {"pooled": cells["pooled"]}
        tidy |= {f"{side}_quartile": cells[side] for side in ("lower", "upper")}
    if view.metric.kind == "time":
        tidy |= {name: cells[name] for name in ("repeats", "seconds_spread")}
        tidy["other_machine"] = cells["foreign"]
    return pd.DataFrame(tidy)


def _option_values(texts: "pd.Series[str]") -> "pd.Series[Any]":
    numeric = not any(math.isnan(as_number(each)) for each in texts.unique())
    return (
        texts.map(lambda text: int(text) if text.isdigit() else float(text)) if numeric else texts
    )


def _wide_rows(
    view: View, tidy: pd.DataFrame, names: list[str], later: list[str]
) -> Iterator[list[object]]:
    keys = _keys(view)
    if view.metric is DEGREE:
        tidy = tidy.assign(value=tidy["degree"])
    records = tidy.to_dict("records")
    for case, group in itertools.groupby(records, lambda cell: [cell[key] for key in keys]):
        row = {cell["algorithm"]: cell for cell in group}
        values = {
            name: cell["status"] if cell["status"] != "ok" else cell["value"]
            for name, cell in row.items()
        }
        shown = [values.get(name, NOT_RUN.text) for name in names]
        best, unstable, *others = (
            "; ".join(name for name, cell in row.items() if cell[mark])
            for mark in ("best", "unstable", *later)
        )
        yield [
            *case,
            *(NOT_APPLICABLE.text if _is_nan(value) else value for value in shown),
            best,
            unstable,
            view.metric.name,
            view.starts,
            "; ".join(
                f"{name}: {cell['message']}" for name, cell in row.items() if cell["message"]
            ),
            *others,
        ]


def as_csv(rows: Iterable[Sequence[object]]) -> str:
    """Return the rows as CSV that is safe to open in a spreadsheet."""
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
