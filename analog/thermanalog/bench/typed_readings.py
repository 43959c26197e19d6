"""A table of voltages that somebody read off a meter, with all the sources running as designed."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from thermanalog.design.model import Design
from thermanalog.errors import InputError, quoted, suggest
from thermanalog.network import Floats
from thermanalog.schema import StrPath, read_table
from thermanalog.schema.columns import Column, Sheet
from thermanalog.units import Dimension

_MOST_ROWS = 100  # More than this were logged, not typed, and are read as a capture.
_MOST_BYTES = 100_000


@dataclass(frozen=True, eq=False)
class TypedReadings:
    """Volts as (times, test_points), NaN for a point that was not read.

    times: s on the board, ascending. None for the steady state, which is one row.
    """

    times: Floats | None
    volts: Floats


def read_typed(design: Design, path: StrPath) -> TypedReadings | None:
    """Read a table with a column for each node, or of `node` and `volts`. None for others."""
    try:
        if Path(path).stat().st_size > _MOST_BYTES:
            return None
        sheet = read_table(path)
    except (OSError, InputError):
        return None  # The reader of captures says what is wrong with it.
    names = sheet.find("node", "test point", "point")
    if names is None and not sheet.has_header and sheet.columns[0].cells[0] in design.nodes:
        names = sheet.columns[0]
    if names is not None:
        return _node_rows(design, sheet, names)
    columns = {node: column for column in sheet.columns if (node := _node(design, column.name))}
    if not columns or len(sheet) > _MOST_ROWS:
        return None
    return _node_columns(design, sheet, columns)


def _node(design: Design, text: str) -> str | None:
    name = re.sub(r"^[uv][_ ]|[_ /]m?v$", "", text.strip().casefold())
    return next((n for n in (text.strip().casefold(), name) if n in design.nodes), None)


def _node_rows(design: Design, sheet: Sheet, names: Column) -> TypedReadings:
    if (time := sheet.find("time", "t")) is not None:
        cure = "Give each node a column of its own, beside the one for the time."
        raise time.error(None, "stands beside a column of nodes", cure)
    values = sheet.column("volts", "voltage", "value", "reading", "u", "v", position=1)
    read: dict[str, float] = {}
    for row, text in enumerate(names.cells):
        node = _node(design, text)
        if node is None:
            cause = f"the design has no node {quoted(text)}"
            raise names.error(row, cause, suggest(text, design.nodes))
        if node in read:
            raise names.error(row, f"{node} is given twice", "Keep one reading of each node.")
        read[node] = values.quantity(row, Dimension.VOLTS)
    return TypedReadings(None, np.array([[read.get(p, np.nan) for p in design.test_points]]))


def _node_columns(design: Design, sheet: Sheet, columns: dict[str, Column]) -> TypedReadings:
    volts = np.full((len(sheet), len(design.test_points)), np.nan)
    for index, point in enumerate(design.test_points):
        if point in columns:
            volts[:, index] = columns[point].quantities(Dimension.VOLTS)
    thermal = sheet.find("thermal time")
    time = thermal or sheet.find("time", "t", "board time")
    if time is None:
        if len(sheet) > 1:
            cure = "Add a column `time`, in s since the step. Or keep one row: the steady state."
            raise InputError("has several rows but no time", cure, file=sheet.columns[0].file)
        return TypedReadings(None, volts)
    times = np.array(time.quantities(Dimension.TIME)) / (design.scale.k_t if thermal else 1.0)
    order = np.argsort(times, kind="stable")
    if len(twice := np.flatnonzero(np.diff(times[order]) == 0)):
        raise time.error(int(order[twice[0] + 1]), "repeats a time", "Keep one row for each time.")
    order = order[times[order] > 0]
    if not len(order):
        raise time.error(None, "has no time after the step", "Count the time from the step.")
    return TypedReadings(times[order], volts[order])
