"""Keysight 34460A to 34470A multimeters."""

from __future__ import annotations

from thermanalog.bench.drivers.scpi import drain_errors
from thermanalog.bench.instruments import MeterDriver

_OVERLOAD = 9e37  # SCPI sends 9.9e37 for infinity.


class Keysight34460(MeterDriver):
    family = "keysight-34460"
    models = r"(KEYSIGHT|AGILENT)TECHNOLOGIES,344[67]\dA"

    def check_errors(self) -> None:
        drain_errors(self.link, "SYST:ERR?")

    def resistance(self) -> float:
        return self._reading("MEAS:RES?")

    def capacitance(self) -> float:
        return self._reading("MEAS:CAP?")

    def _reading(self, query: str) -> float:
        value = self.link.number(query)
        if not 0 < value < _OVERLOAD:
            raise self.link.error("reads out of range", "Check that both leads touch the part.")
        return value
