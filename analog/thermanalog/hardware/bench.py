"""What a bench's instruments can do."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class Drive:
    """The instrument that steps a board's inputs, in SI units.

    rise_time: 10 % to 90 %, of the switch if there is one.
    resistance: in series with the output, the switch's included.
    switched: a changeover switch between the supply and the board makes the edge.
    """

    kind: Literal["generator", "supply"]
    channels: int
    min_volts: float
    max_volts: float
    max_current: float
    resistance: float
    rise_time: float
    switched: bool = False


@dataclass(frozen=True)
class Scope:
    """An oscilloscope with its probes, in SI units. Volts are those at the probe's tip.

    depth: samples per channel with all channels on.
    """

    channels: int
    bits: int
    sample_rate: float
    depth: int
    bandwidth: float
    min_volts_per_division: float
    longest_record: float
    probe_resistance: float
    probe_capacity: float


@dataclass(frozen=True)
class Bench:
    """A drive and a scope.

    longest_shot: s that the user will wait for one record, which bounds a slow board.
    """

    name: str
    drive: Drive
    scope: Scope
    longest_shot: float = 60.0
