"""Read a heating curve, a cooling curve or a datasheet's curve of Zth."""

from __future__ import annotations

import numpy as np

from thermanalog.errors import InputError, quoted
from thermanalog.schema import Column, Sheet, StrPath, find_clock, read_table
from thermanalog.thermal.physics.identification import StepReadings
from thermanalog.units import Dimension, is_unit

_RISES = ("rise", "temperature rise", "dT", "ΔT", "delta T", "excess")
_IMPEDANCES = ("Zth", "Z", "Zthjc", "Zthja", "impedance", "thermal impedance")


def read_curve(
    path: StrPath, power: float | None, ambient: float | None = None, column: str | None = None
) -> StepReadings:
    """Return the readings of a table of time and temperature, rise or Zth.

    Time counts from the switching. Values that fall are a cooling from the steady state.
    """
    sheet = read_table(path)
    clock = find_clock(sheet, "pulse width", "tp", "t_s")
    values = _values(sheet, clock, column)
    times = np.array(clock.quantities(Dimension.TIME, minimum=0))
    named = Sheet((values,), path)
    if named.find(*_IMPEDANCES) or is_unit(values.unit, Dimension.THERMAL_RESISTANCE):
        impedances = np.array(values.quantities(Dimension.THERMAL_RESISTANCE, minimum=0))
        kept = (impedances > 0) & (times > 0)
        return StepReadings(times[kept], impedances[kept], 1.0, relative=True)
    if power is None:
        raise InputError("is missing", "Give the heating power, such as --power 5kW.", key="power")
    is_rise = named.find(*_RISES) is not None
    dimension = Dimension.TEMPERATURE_DIFFERENCE if is_rise else Dimension.TEMPERATURE
    read = np.array(values.quantities(dimension))
    if ambient is not None and not is_rise:
        read -= ambient
    falls = bool((np.argsort(np.argsort(times)) - (len(times) - 1) / 2) @ read < 0)
    return StepReadings(times, read, power, offset=ambient is None and not is_rise, cooling=falls)


def _values(sheet: Sheet, clock: Column, name: str | None) -> Column:
    others = [column for column in sheet.columns if column.number != clock.number]
    if name is not None:
        chosen = sheet.column(name)
        if chosen.number == clock.number:
            raise clock.error(None, "holds the times", "Name the column of readings.")
        return chosen
    if len(others) != 1:
        names = ", ".join(quoted(column.name) for column in others[:20])
        cure = f"Choose one with --column: {names}." if others else "Add a column of readings."
        raise InputError(f"has {len(others)} columns beside the time", cure, file=sheet.file)
    return others[0]
