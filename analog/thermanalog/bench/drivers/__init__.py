"""One small file for each family of instruments, and the choice among them by `*IDN?`."""

from __future__ import annotations

import re
from typing import Any, TypeVar

from thermanalog.bench.drivers.keysight_34460 import Keysight34460
from thermanalog.bench.drivers.rigol_dg1000z import RigolDG1000Z
from thermanalog.bench.drivers.rigol_dp800 import RigolDP800
from thermanalog.bench.drivers.rigol_scopes import RigolDHO, RigolDS1000Z
from thermanalog.bench.instruments import DriveDriver, Instrument, MeterDriver, ScopeDriver
from thermanalog.bench.link import Link
from thermanalog.errors import InputError, quoted, suggest

T = TypeVar("T", bound=Instrument)

SCOPES: tuple[type[ScopeDriver], ...] = (RigolDS1000Z, RigolDHO)
DRIVES: tuple[type[DriveDriver], ...] = (RigolDG1000Z, RigolDP800)
METERS: tuple[type[MeterDriver], ...] = (Keysight34460,)


def identify(link: Link, drivers: tuple[type[T], ...], **options: Any) -> T:
    """Ask an instrument who it is, and return its driver: one of SCOPES, DRIVES or METERS."""
    families = {driver.family: driver for driver in drivers}
    named = link.port.driver
    if named is not None and named not in families:
        key = f"{link.role}.driver"
        raise InputError(f"{quoted(named)} is unknown", suggest(named, families), key=key)
    identity = link.query("*IDN?")
    if named is not None:
        return families[named](link, identity, **options)
    for driver in drivers:
        if re.match(driver.models, identity.upper().replace(" ", "")):
            return driver(link, identity, **options)
    raise link.error(
        f"calls itself {quoted(identity, 100)}, which is no known {link.role}",
        "Check the address. If it speaks like a known family, name that as `driver` in the bench"
        f" file: {', '.join(families)}.",
    )
