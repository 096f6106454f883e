"""Which network parameter a response is, by the names of its columns or by the options."""

import math
from dataclasses import replace

import numpy as np

from ...core.errors import InputError
from ..hints import Unclear
from ..samples import Samples, describe_network, given_impedances
from .selection import Quantities, Selection
from .table import ColumnTable


def named_entries(table: ColumnTable, y: Quantities) -> tuple[str, list[tuple[int, int]]]:
    """Return the one kind of parameter that the names state, and each output's row and column.

    A bare y is any output. Only in a header that has both cases does a capital mean admittance.
    """
    headings = [each.first.heading for each in y]
    kinds = {each.parameter for each in headings}
    has_both_cases = table.ordered and any(each.name != each.name.upper() for each in table.columns)
    is_generic = any(
        each.first.heading.may_be_generic and not ("Y" in each.first.name and has_both_cases)
        for each in y
    )
    if len(kinds) > 1 or kinds == {""} or is_generic:
        return "", []
    return kinds.pop(), [each.entry or (1, 1) for each in headings]


def as_network(
    where: str,
    samples: Samples,
    options: Selection,
    named: tuple[str, list[tuple[int, int]]] = ("", []),
) -> Samples:
    """Return the samples with their kind of parameter and their reference, if they have such.

    Names alone never change the shape of y. With an option, p² outputs become a p × p matrix.
    """
    kind, entries = named
    is_asked = options.parameter is not None or options.reference is not None
    is_response = samples.frequency_response and samples.x.ndim == 1
    if options.parameter == "none" or not (is_asked or (kind and is_response)):
        return samples
    plain = {"parameter": None, "reference": None}
    if not is_response:
        axes = [] if options.axis else [{"axis": "hz"}, {"axis": "rad/s"}]
        raise Unclear(
            f"{where}: a network's parameters are a response over one frequency", *axes, plain
        )
    y, ports = samples.y, math.isqrt(samples.y[0].size)
    is_matrix = y.ndim == 3 and y.shape[1] == y.shape[2]
    numbers = sorted({port for entry in entries for port in entry})
    square = [(row, column) for row in numbers for column in numbers]
    is_whole = sorted(entries) == square and (len(entries) == ports**2 or is_matrix)
    if not is_asked and not (is_whole and (y.ndim == 1 or is_matrix)):
        advice = f"; parameter={kind} makes them a network of {ports} ports" if is_whole else ""
        return replace(samples, account=samples.account + advice)
    kind = options.parameter or kind
    if not kind:
        hints = ({"parameter": each} for each in "SZY")
        raise Unclear(f"{where}: the names do not say which network parameter y is", *hints)
    if y[0].size != ports**2 or (y.ndim > 2 and not is_matrix):
        raise Unclear(f"{where}: {y[0].size} outputs are no square matrix of parameters", plain)
    if options.parameter is None and not is_whole:
        raise Unclear(f"{where}: y is only a part of a matrix of {kind}-parameters", plain)
    if kind in "GH" and ports != 2:
        raise InputError(f"{where}: {kind}-parameters are defined for two ports only")
    order, how = list(range(ports**2)), ""
    if ports > 1 and not is_matrix:
        order = [entries.index(each) for each in square] if is_whole else order
        how = ", placed by their names" if is_whole else ", row by row"

    def shaped(part: Samples) -> Samples:
        matrices = part.y.reshape(len(part.y), -1)[:, order].reshape(-1, ports, ports)
        return replace(part, y=np.ravel(matrices) if ports == 1 else matrices)

    ohms = None if options.reference is None else given_impedances(where, options.reference, ports)
    words = {"Z": "an impedance", "Y": "an admittance"}.get(kind) if ports == 1 else None
    words = f"taken as {words if words and ohms is None else describe_network(kind, ohms)}{how}"
    return replace(
        shaped(samples),
        test=samples.test and shaped(samples.test),
        parameter=kind,
        reference=ohms,
        account=f"{samples.account}; {words}",
        reading=f"{samples.reading}; {words}" if is_asked else samples.reading,
    )
