"""Read values over time from a table, as loggers and weather services keep them."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from thermanalog.errors import quoted
from thermanalog.schema.columns import Column, Sheet
from thermanalog.schema.dates import is_date, is_date_or_clock
from thermanalog.units import Dimension, is_unit

_TIME = ("time", "timestamp", "date", "datetime")
_YEAR = ("year", "yr", "yyyy", "jahr")
_MONTH = ("month", "mo", "monat", "MM")
_DAY = ("day", "dy", "dd", "tag")
_HOUR = ("hour", "hr", "hh", "stunde")
_MINUTE = ("minute", "mn")
_COUNTED = {"h": ("h", "hours", "stunden", *_HOUR), "min": ("min", "minutes", *_MINUTE)}
_COUNTED |= {"d": ("days", "day", "tag", "tage"), "ms": ("ms", "millis", "milliseconds")}
_EIGHT_DIGITS = re.compile(r"((?:19|20)\d\d)(0[1-9]|1[0-2])([0-3]\d)")
_MISSING = re.compile(r"-99(?:[.,]9|9{1,2}(?:[.,][09]+)?)")


def find_clock(sheet: Sheet, *names: str) -> Column:
    """Return the times: a calendar over several columns, a named column, dates, or the first."""
    named = sheet.find(*_TIME, *names) or _elapsed(sheet.columns[0])
    if named and not is_date(_dashed(named.cells[0]), alone=True):
        return named
    dates = named or next((c for c in sheet.columns if is_date(_dashed(c.cells[0]))), None)
    if dates is None and (dates := _calendar(sheet)) is None:
        clocks = (c for c in sheet.columns if is_date_or_clock(c.cells[0]))
        return next(clocks, None) or _counted(sheet)
    dates = replace(dates, cells=tuple(map(_dashed, dates.cells)), unit="")
    hours = sheet.find(*_HOUR) if is_date(dates.cells[0], alone=True) else None
    if hours is None or hours.number == dates.number:
        return dates
    minutes = found.cells if (found := sheet.find(*_MINUTE)) else ["0"] * len(sheet)
    clock = zip(dates.cells, hours.cells, minutes, strict=True)
    cells = tuple(f"{d} {h}" if ":" in h else f"{d} {h}:{m:0>2}" for d, h, m in clock)
    return replace(dates, cells=cells)


def _elapsed(first: Column) -> Column | None:
    """Return the first column if its header makes it a time. It is finer than dates beside it."""
    is_time = first.name in ("t", "Zeit", "zeit") or is_unit(first.unit, Dimension.TIME)
    return first if is_time and first.name.lower() not in (*_YEAR, *_DAY) else None


def _dashed(cell: str) -> str:
    return "-".join(match.groups()) if (match := _EIGHT_DIGITS.fullmatch(cell)) else cell


def _calendar(sheet: Sheet) -> Column | None:
    """Return the dates of a table with a column each for the month, the day and perhaps a year."""
    days = sheet.find(*_DAY)
    months = sheet.find(*_MONTH) if days else None
    if days is None or months is None:
        return None
    dates = [f"{month}-{day}" for month, day in zip(months.cells, days.cells, strict=True)]
    any_year = "2000" if {"2-29", "02-29"} & set(dates) else "2001"
    years = found.cells if (found := sheet.find(*_YEAR)) else [any_year] * len(sheet)
    years = [f"20{year}" if len(year) == 2 else year for year in years]
    return replace(days, cells=tuple(map("-".join, zip(years, dates, strict=True))))


def _counted(sheet: Sheet) -> Column:
    """Return the first column. A header such as `hour` is its unit."""
    first = sheet.columns[0]
    unit = next((unit for unit, names in _COUNTED.items() if first.name.lower() in names), "")
    return replace(first, unit=first.unit or unit)


def read_record(
    clock: Column, column: Column, dimension: Dimension, *, skip_gaps: bool = False
) -> tuple[list[float], list[float]]:
    """Return the times in s and the values. The times never run backwards.

    skip_gaps: leave out the rows without a value. Otherwise they are an error.
    """
    times = clock.quantities(Dimension.TIME)
    _check_order(clock, times)
    known = _known(column)
    if not all(known):
        if not (skip_gaps and any(known)):
            cause = f"has no value (gaps: {known.count(False)} of {len(known)} rows)"
            cure = "Fill them in, or add skip_gaps = true to draw straight lines across them."
            raise column.error(known.index(False), cause, cure)
        times = list(compress(times, known))
        cells, lines = tuple(compress(column.cells, known)), tuple(compress(column.lines, known))
        column = replace(column, cells=cells, lines=lines)
    return times, column.quantities(dimension)


def _check_order(clock: Column, times: Sequence[float]) -> None:
    if times[0] < 0:
        raise clock.error(0, "the time is negative", "Start at t = 0.")
    for row in range(1, len(times)):
        if times[row] < times[row - 1]:
            raise clock.error(row, "the time runs backwards", "Sort the rows by time.")
        if row > 1 and times[row] == times[row - 2]:
            cause = f"three rows have the time {quoted(clock.cells[row])}"
            raise clock.error(row, cause, "Name the column of times as time_column.")


def _known(column: Column) -> list[bool]:
    """Tell which rows have a value. -999 and its kin mark a gap, unless values come near them."""
    marked = [bool(_MISSING.fullmatch(cell)) for cell in column.cells]
    others = (cell for cell, mark in zip(column.cells, marked, strict=True) if not mark)
    if any(marked) and any(re.match(r"-(?:[7-9]\d|\d{3})", cell) for cell in others):
        marked = [False] * len(marked)
    return [not (mark or column.is_empty(row)) for row, mark in enumerate(marked)]
