"""A design's scale factors with their units, for the board, the bench sheet and the report."""

from __future__ import annotations

from typing import NamedTuple

from thermanalog.design.model import Design
from thermanalog.thermal.physics.radiosity_network import TEMPERATURE, levels_of
from thermanalog.units import Dimension, format_quantity


class Factor(NamedTuple):
    """One thermal quantity over its electrical one. `letter` is the R of k_R."""

    letter: str
    meaning: str
    value: float
    unit: str


def scale_factors(design: Design) -> list[Factor]:
    """Return the factors. A network in σT⁴ has no time, and so only three."""
    scale, levels = design.scale, levels_of(design.readout)
    timeless = levels is not TEMPERATURE
    per_volt = f"({levels.difference})/V" if timeless else f"{levels.difference}/V"
    factors = [
        Factor("R", "thermal resistance", scale.k_r, f"({levels.resistance})/Ω"),
        Factor("C", "heat capacity", scale.k_c, "(J/K)/F"),
        Factor("U", levels.name, scale.k_u, per_volt),
        Factor("I", "heat flow", scale.k_i, "W/A"),
        Factor("t", "time", scale.k_t, "s/s"),
        Factor("Q", "heat", scale.k_q, "J/C"),
    ]
    return [each for each in factors if not timeless or each.letter in "RUI"]


def scale_phrases(design: Design) -> list[str]:
    """Return the factors that a measurement needs and what 0 V stands for, one phrase each."""
    phrases = [
        f"k_{letter} = {format_quantity(value, Dimension.NUMBER, 5)} {unit}"
        for letter, _, value, unit in scale_factors(design)
        if letter != "Q"
    ]
    return [*phrases, f"0 V = {design.scale.reference:.6g} {levels_of(design.readout).unit}"]
