"""Write a design as an ngspice deck, and verify it there."""

from pathlib import Path

from thermanalog.design.file import load_design
from thermanalog.design.model import Design
from thermanalog.ngspice.deck import write_deck
from thermanalog.ngspice.from_design import design_netlist
from thermanalog.ngspice.verification import Verification, verify_design
from thermanalog.results import write_traces
from thermanalog.schema import StrPath, refuse_overwriting, result_folder, write_json, write_text

DECK = "circuit.cir"
CHECKS = "verification.json"


def netlist(design: Design | StrPath, output: StrPath | None = None) -> str:
    """Return a deck that `ngspice -b FILE` runs as it is, and write it to `output` if given."""
    deck = write_deck(design_netlist(_loaded(design)))
    if output is not None:
        refuse_overwriting(output, *_files(design))
        write_text(output, deck)
    return deck


def verify(design: Design | StrPath, output: StrPath | None = None) -> Verification:
    """Run ngspice, and compare it with the circuit's own solution and with the heat problem.

    output: a folder for temperatures.csv, the deck and the checks.

    A failed check raises nothing here: see `passed` and `check()` of the result.
    """
    circuit = _loaded(design)
    if output is None:
        return verify_design(circuit)
    with result_folder(output, inputs=_files(design)) as folder:
        verification = verify_design(circuit)
        save_verification(circuit, verification, folder)
    return verification


def save_verification(design: Design, verification: Verification, folder: StrPath) -> None:
    """Write the simulated temperatures, the deck and the checks into a folder."""
    write_traces(verification.traces, folder)
    netlist(design, Path(folder) / DECK)
    write_json(Path(folder) / CHECKS, {"format": 1, **verification.summary()})


def _loaded(design: Design | StrPath) -> Design:
    return design if isinstance(design, Design) else load_design(design)


def _files(design: Design | StrPath) -> list[StrPath]:
    return [] if isinstance(design, Design) else [design]
