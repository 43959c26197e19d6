"""Each family's commands and quirks, as the mock speaks them. No code is shared with a driver."""

from __future__ import annotations

from thermanalog.bench.mock.dialects.keysight_34460 import Keysight34460
from thermanalog.bench.mock.dialects.rigol_dg1000z import RigolDG1000Z
from thermanalog.bench.mock.dialects.rigol_dp800 import RigolDP800
from thermanalog.bench.mock.dialects.rigol_scopes import RigolDHO, RigolDS1000Z
from thermanalog.bench.mock.dialects.scpi import Dialect
from thermanalog.bench.mock.world import World
from thermanalog.errors import InputError, quoted, suggest

__all__ = ["DIALECTS", "Dialect", "dialect_for"]

DIALECTS: dict[str, dict[str, type[Dialect]]] = {
    "scope": {"rigol-ds1000z": RigolDS1000Z, "rigol-dho": RigolDHO},
    "generator": {"rigol-dg1000z": RigolDG1000Z},
    "supply": {"rigol-dp800": RigolDP800},
    "meter": {"keysight-34460": Keysight34460},
}


def dialect_for(role: str, family: str, world: World) -> Dialect:
    """Return the mock of a family, as the world's "drive", "scope" or "meter"."""
    kind = world.bench.drive.kind if role == "drive" else role
    if family not in DIALECTS[kind]:
        cause = f"{quoted(family)} is no known {kind}"
        raise InputError(cause, suggest(family, DIALECTS[kind]), key=f"mock.{role}")
    return DIALECTS[kind][family](world)
