"""The one reader of tables, as people, loggers and spreadsheets save them."""

import re
from collections.abc import Sequence
from itertools import chain

from thermanalog.errors import InputError, quoted
from thermanalog.schema.columns import Column, Sheet
from thermanalog.schema.dates import joined_with_clocks
from thermanalog.schema.layout import (
    SPACES,
    bare_unit,
    decimal_mark,
    find_separator,
    is_gap,
    is_separator_line,
    is_unit_row,
    looks_numeric,
    split_header,
    split_rows,
    starts_with_error,
)
from thermanalog.schema.limits import (
    MAX_TABLE_CELLS,
    MAX_TABLE_COLUMNS,
    MAX_TABLE_ROWS,
    check_limit,
)
from thermanalog.schema.text import StrPath, read_text
from thermanalog.schema.weather import with_weather_header

_SAMPLE = 2000  # Rows that are looked at to judge the layout.
_OPEN = {"?", "??", "???", "tbd", "todo", "missing", "unknown"}
_SUMMARIES = {"total", "totals", "sum", "summe", "σ", "mean", "average"}
_SENTENCE = re.compile(r"[A-Za-z]\S*(?: \S+)* [A-Za-z]{4}")

Row = tuple[int, list[str]]


def read_table(path: StrPath) -> Sheet:
    """Return the table in a CSV file, or in text with tabs, semicolons or blanks between cells."""
    return parse_table(read_text(path), path)


def parse_table(text: str, file: StrPath | None = None) -> Sheet:
    """Return the table in a text. Titles, comments, blank rows and closing notes are left out."""
    check_limit(text.count("\n"), MAX_TABLE_ROWS, "rows", "Thin the table out.", file=file)
    lines = [line + "\n" for line in with_weather_header(text).split("\n")]
    separator = find_separator(lines)
    if separator == SPACES:  # Counted only a little past the limit.
        widths = [len(line.split(None, MAX_TABLE_COLUMNS)) for line in lines]
    else:
        widths = [line.count(separator) for line in lines]
    _check_size(max(widths), sum(widths), file)
    if is_separator_line(lines[0]):
        lines[0] = "\n"
    rows = [row for row in split_rows(_uncommented(lines), separator, file) if row[1]]
    start = _first_data_row(rows, file)
    above, data = rows[:start], rows[start:]
    above = above or _commented_header(lines[: data[0][0] - 1], separator, len(data[0][1]))
    preamble, headers, units = _headings(above, data)
    data = _without_footer([row for row in data if row[1] not in (headers, units)] or data)
    columns = _columns(headers, units, data, separator, file)
    return Sheet(columns, file, tuple(tuple(cells) for _, cells in preamble))


def _check_size(columns: int, cells: int, file: StrPath | None) -> None:
    cure = "Remove unused columns."
    check_limit(columns, MAX_TABLE_COLUMNS, "columns", cure, file=file)
    check_limit(cells, MAX_TABLE_CELLS, "cells", cure, file=file)


def _is_comment(line: str) -> bool:
    """A header may start with "#," for a column of row numbers, and a cell may be #DIV/0!."""
    if not line.startswith(("#", "//", "```")) or line.startswith(("#,", "#;", "#\t")):
        return False
    return not (starts_with_error(line) and line.strip("# \n"))


def _uncommented(lines: Sequence[str]) -> list[str]:
    return ["\n" if _is_comment(line) else line for line in lines]


def _commented_header(lines: Sequence[str], separator: str, width: int) -> list[Row]:
    """Return the last comment above the data if it names the columns, as numpy writes it."""
    comments = [line.lstrip("#/ ") for line in lines if _is_comment(line)]
    return [row for row in split_rows(comments[-1:], separator) if len(row[1]) == width > 1]


def _numeric_columns(cells: Sequence[str]) -> list[int]:
    return [index for index, cell in enumerate(cells) if looks_numeric(cell)]


def _first_data_row(rows: Sequence[Row], file: StrPath | None) -> int:
    """Return the index of the first row that has numbers where most rows have them."""
    patterns = [_numeric_columns(cells) for _, cells in rows[:_SAMPLE]]
    if not any(patterns):
        cause = "holds no row of numbers" if rows else "is empty"
        raise InputError(cause, "Give a header and at least one row of values.", file=file)
    weight = {tuple(pattern): 0 for pattern in patterns}
    for pattern in patterns:
        weight[tuple(pattern)] += len(pattern)
    usual = max(weight, key=weight.__getitem__)
    fitting = [index for index, pattern in enumerate(patterns) if set(usual) <= set(pattern)]
    start = fitting[0]
    # A single row of numbers above another header belongs to the preamble: a station's position.
    if (
        len(fitting) > 2
        and any(
            not patterns[i] and len(rows[i][1]) >= max(len(rows[fitting[1]][1]), 2)
            for i in range(start + 1, fitting[1])
        )
        and len(rows[start][1]) != len(rows[fitting[1]][1])
    ):
        start = fitting[1]
    width = len(rows[start][1])
    # Rows with a gap or a slip may stand between the header and the first complete row.
    earliest = start
    while earliest and _may_be_data(rows[earliest - 1][1], usual):
        earliest -= 1
    if earliest and not patterns[earliest - 1] and len(rows[earliest - 1][1]) >= max(width, 2):
        return earliest
    while start > earliest and usual[0] in patterns[start - 1] and len(rows[start - 1][1]) > 1:
        start -= 1
    return start


def _may_be_data(cells: Sequence[str], usual: Sequence[int]) -> bool:
    """Tell whether a row has a number where numbers belong, or else only placeholders there."""
    found = [cells[index] for index in usual if index < len(cells)]
    is_blank = all(is_gap(cell) or starts_with_error(cell) for cell in found)
    is_blank |= len(found) > 1 == len(set(found)) or {cell.casefold() for cell in found} <= _OPEN
    return any(map(looks_numeric, found)) or (is_blank and not is_unit_row(cells))


def _headings(above: list[Row], data: Sequence[Row]) -> tuple[list[Row], list[str], list[str]]:
    """Split the rows above the data into a preamble, the header and a row of units."""
    if not above:
        return [], [], []
    line, last = above[-1]
    if len(above) > 1 and is_unit_row(last):
        names_line, names = above[-2]
        named = len(names) >= len(last) and all(names[i] for i, unit in enumerate(last) if unit)
        if named and line - names_line == 1:
            return above[:-2], names, last
    if sum(map(bool, last)) == 1 and len(_numeric_columns(data[0][1])) > 2:  # It is a title.
        return above, [], []
    return above[:-1], last, []


def _without_footer(data: list[Row]) -> list[Row]:
    """Drop totals and notes under the table. A row that may be a mistyped value stays."""
    width = sum(map(bool, data[0][1]))
    end = len(data)
    while end > 1:
        cells = [cell for cell in data[end - 1][1] if cell]
        is_total = cells[0].casefold().rstrip(":") in _SUMMARIES
        is_note = len(cells) == 1 < width and not looks_numeric(cells[0])
        is_legend = looks_numeric(data[0][1][0]) and bool(_SENTENCE.match(cells[0]))
        if not (is_total or is_note or is_legend):
            break
        end -= 1
    return data[:end]


def _columns(
    headers: list[str], units: list[str], data: Sequence[Row], separator: str, file: StrPath | None
) -> tuple[Column, ...]:
    width = max(len(headers), max(len(cells) for _, cells in data))
    _check_size(width, width * len(data), file)
    for line, cells in data if headers else ():
        if any(map(looks_numeric, cells[len(headers) :])):
            cause = f"has more cells than the header {quoted(separator.join(headers))}"
            cure = "Name every column. With decimal commas, separate the cells with semicolons."
            raise InputError(cause, cure, file=file, key=f"line {line}")
    lines = tuple(line for line, _ in data)
    stacks = list(zip(*(cells + [""] * (width - len(cells)) for _, cells in data), strict=True))
    stacks = joined_with_clocks(stacks)
    marks = [decimal_mark(stack[:_SAMPLE]) for stack in stacks]
    in_file = decimal_mark(chain.from_iterable(stack[:_SAMPLE] for stack in stacks))
    columns = []
    for index, stack in enumerate(stacks):
        header = headers[index].removeprefix("'") if index < len(headers) else ""
        unit = units[index] if index < len(units) else ""
        unit = bare_unit(unit) or split_header(header)[1]
        unit = "" if unit == "-" else unit
        mark = marks[index] or in_file
        # Semicolons go with decimal commas, so that only there is 1.500 in doubt.
        if mark is None and separator != ";" and not any("," in cell for cell in stack):
            mark = "."
        if header or any(stack):
            columns.append(Column(index + 1, header, unit, stack, lines, file, mark))
    return tuple(columns)
