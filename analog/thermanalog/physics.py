"""Heat calculations beside conduction: the public functions behind five commands.

Quantities are SI, and temperatures are in °C. docs/physics.md leads to a page for each topic.

zth, identify
    `read_impedance`, `Foster` or `Cauer` give a network, and `identify` finds one from readings.
    `mounted` puts it on a heat sink. `pulse_response` and `zth_curves` load it.
convection
    `flow_past` gives h, in a `Fluid`. `similarity_numbers` and `scale_model` take a `FlowSystem`.
    `fit_tests` fits an equation. `alpha_experiment` takes a `HoodRig` and its `HoodErrors`.
radiation
    `GreySurface` emits. Four closed forms give view factors. `solve_enclosures` solves a problem,
    `radiation_network` restates it for a resistor board, and `read_radiation` reads that board.
formula
    `Lagging` and `loss_curve`, `BoxWall`, and the series: `excess_ratio` without dimensions,
    `transient` with them.
"""

from thermanalog.thermal.physics.blackbody import GreySurface
from thermanalog.thermal.physics.convection import flow_past
from thermanalog.thermal.physics.fluids import Fluid
from thermanalog.thermal.physics.hood import HoodErrors, HoodRig
from thermanalog.thermal.physics.impedance import Cauer, Foster
from thermanalog.thermal.physics.insulation import BoxWall, Lagging
from thermanalog.thermal.physics.pulses import pulse_response
from thermanalog.thermal.physics.series import excess_ratio
from thermanalog.thermal.physics.similarity import FlowSystem, scale_model, similarity_numbers
from thermanalog.thermal.physics.trials import fit_tests
from thermanalog.thermal.physics.vendor_tables import read_impedance
from thermanalog.thermal.physics.view_factors import (
    coaxial_discs,
    crossed_strings,
    parallel_rectangles,
    perpendicular_rectangles,
)
from thermanalog.workflow.convection import alpha_experiment
from thermanalog.workflow.formula import loss_curve, transient
from thermanalog.workflow.identify import identify
from thermanalog.workflow.radiation import radiation_network, read_radiation, solve_enclosures
from thermanalog.workflow.zth import mounted, zth_curves

__all__ = [
    "BoxWall",
    "Cauer",
    "FlowSystem",
    "Fluid",
    "Foster",
    "GreySurface",
    "HoodErrors",
    "HoodRig",
    "Lagging",
    "alpha_experiment",
    "coaxial_discs",
    "crossed_strings",
    "excess_ratio",
    "fit_tests",
    "flow_past",
    "identify",
    "loss_curve",
    "mounted",
    "parallel_rectangles",
    "perpendicular_rectangles",
    "pulse_response",
    "radiation_network",
    "read_impedance",
    "read_radiation",
    "scale_model",
    "similarity_numbers",
    "solve_enclosures",
    "transient",
    "zth_curves",
]
