"""Solve heat conduction on an RC circuit: design it, verify it in ngspice, measure it.

The names in `__all__` are the public API, and later releases keep them working. All other modules
are internal. Each name is imported when it is first used, so that the command line starts quickly.
"""

TYPE_CHECKING = False

if TYPE_CHECKING:
    from thermanalog import physics
    from thermanalog.bench.exports import read_capture
    from thermanalog.bench.measurement import Measurement
    from thermanalog.design.file import load_design, save_design
    from thermanalog.design.model import Design
    from thermanalog.errors import (
        CheckError,
        DesignError,
        InputError,
        ThermanalogError,
        ToolError,
    )
    from thermanalog.ngspice.from_design import to_pyspice
    from thermanalog.ngspice.verification import Verification
    from thermanalog.thermal import Problem, Solution, load_problem, problem_from_document
    from thermanalog.traces import Traces
    from thermanalog.workflow.calibrate import calibrate
    from thermanalog.workflow.design import design_circuit
    from thermanalog.workflow.explain import explain
    from thermanalog.workflow.export import export_design
    from thermanalog.workflow.mapping import map_readings
    from thermanalog.workflow.measure import measure
    from thermanalog.workflow.refit import refit
    from thermanalog.workflow.report import write_report
    from thermanalog.workflow.run import Run, run
    from thermanalog.workflow.simulation import netlist, verify
    from thermanalog.workflow.solve import solve
    from thermanalog.workflow.sweep import sweep

__all__ = [
    "CheckError",
    "Design",
    "DesignError",
    "InputError",
    "Measurement",
    "Problem",
    "Run",
    "Solution",
    "ThermanalogError",
    "ToolError",
    "Traces",
    "Verification",
    "calibrate",
    "design_circuit",
    "explain",
    "export_design",
    "load_design",
    "load_problem",
    "map_readings",
    "measure",
    "netlist",
    "physics",
    "problem_from_document",
    "read_capture",
    "refit",
    "run",
    "save_design",
    "solve",
    "sweep",
    "to_pyspice",
    "verify",
    "write_report",
]

_HOMES = {
    "bench.exports": ("read_capture",),
    "bench.measurement": ("Measurement",),
    "design.file": ("load_design", "save_design"),
    "design.model": ("Design",),
    "errors": ("CheckError", "DesignError", "InputError", "ThermanalogError", "ToolError"),
    "ngspice.from_design": ("to_pyspice",),
    "ngspice.verification": ("Verification",),
    "thermal": ("Problem", "Solution", "load_problem", "problem_from_document"),
    "traces": ("Traces",),
    "workflow.calibrate": ("calibrate",),
    "workflow.design": ("design_circuit",),
    "workflow.explain": ("explain",),
    "workflow.export": ("export_design",),
    "workflow.mapping": ("map_readings",),
    "workflow.measure": ("measure",),
    "workflow.refit": ("refit",),
    "workflow.report": ("write_report",),
    "workflow.run": ("Run", "run"),
    "workflow.simulation": ("netlist", "verify"),
    "workflow.solve": ("solve",),
    "workflow.sweep": ("sweep",),
}

if not TYPE_CHECKING:  # A type checker must not see this, or it would accept any name.

    def __getattr__(name):
        from importlib import import_module

        if name == "physics":
            return import_module(f"{__name__}.physics")
        for home, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"{__name__}.{home}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return __all__
