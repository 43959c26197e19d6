"""What a board can be built from."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, TypeAlias

PartKind: TypeAlias = Literal["resistor", "capacitor"]


@dataclass(frozen=True)
class StockItem:
    """One value that can be fitted.

    value: ohms or farads
    tolerance: the largest relative deviation
    rating: V, or None where it is not known
    count: how many are in hand, or None for any number
    """

    value: float
    tolerance: float
    dielectric: str | None = None
    rating: float | None = None
    count: int | None = None


@dataclass(frozen=True)
class PartRange:
    """The values of one kind of part, in ohms or farads.

    series: "E6" to "E192". With neither a series nor stock, any value can be set.
    """

    low: float
    high: float
    tolerance: float
    series: str | None = None
    stock: tuple[StockItem, ...] = ()
    rating: float | None = None

    @property
    def adjustable(self) -> bool:
        """Whether any value in the range can be set."""
        return self.series is None and not self.stock

    def holds(self, value: float) -> bool:
        """Tell whether a value lies in the range."""
        return self.low * (1 - 1e-9) <= value <= self.high * (1 + 1e-9)


@dataclass(frozen=True)
class Board:
    """A ready-made ladder or a board made to order, in SI units.

    topology: a "ladder" is a row of RC-T sections between two end resistors.
    sections: the most RC-T sections of a ladder, or capacitor nodes of a free board.
    sources: how many inputs it has, or None for any number.
    stray_capacity, leakage_resistance: from each node to ground.
    notes: what the user must know about how its stock list was read.
    """

    name: str
    topology: Literal["ladder", "free"]
    sections: int
    resistors: PartRange
    capacitors: PartRange
    sources: int | None
    min_volts: float
    max_volts: float
    stray_capacity: float
    leakage_resistance: float
    notes: tuple[str, ...] = ()

    def parts(self, kind: PartKind) -> PartRange:
        """Return the range of one kind of part."""
        return self.resistors if kind == "resistor" else self.capacitors
