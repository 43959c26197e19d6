"""The preferred values of IEC 60063, and the dielectrics that hold their value."""

import math

from thermanalog.hardware.board import PartKind, PartRange, StockItem

SERIES = ("E6", "E12", "E24", "E48", "E96", "E192")
_LARGEST_C0G = 100e-9

# These depart from the formula that gives the finer series.
_E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30,
        33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91)  # fmt: skip


def decade(series: str) -> tuple[int, ...]:
    """Return a series' values from 100 to below 1000."""
    steps = int(series[1:])
    if steps <= 24:
        return tuple(10 * value for value in _E24[:: 24 // steps])
    values = (round(100 * 10 ** (step / steps)) for step in range(steps))
    return tuple(920 if value == 919 else value for value in values)


def is_in_series(value: float, series: str) -> bool:
    """Tell whether a value's first three digits are those of a series."""
    return round(100 * float(f"{value:.2e}"[:4])) in decade(series)


def dielectric_for(farads: float) -> str:
    """Return the dielectric to buy for a capacitor of this size."""
    return "C0G" if farads <= _LARGEST_C0G * (1 + 1e-9) else "polypropylene"


def available(parts: PartRange, kind: PartKind) -> tuple[StockItem, ...]:
    """Return what can be fitted, in rising order: the stock, or else the series in the range."""
    items = parts.stock
    if not items and parts.series:
        powers = range(math.floor(math.log10(parts.low)) - 3, math.ceil(math.log10(parts.high)))
        values = [float(f"{value}e{power}") for power in powers for value in decade(parts.series)]
        items = tuple(
            StockItem(
                value,
                parts.tolerance,
                dielectric_for(value) if kind == "capacitor" else None,
                parts.rating,
            )
            for value in values
        )
    inside = (item for item in items if parts.holds(item.value))
    return tuple(sorted(inside, key=lambda item: (item.value, item.tolerance)))
