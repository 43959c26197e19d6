"""Rigol DP800 supplies. A step is the output going on."""

from __future__ import annotations

from thermanalog.bench.drivers.scpi import drain_errors, set_number
from thermanalog.bench.instruments import DriveDriver, StepSetting

_MAX_VOLTS = {1: 30.0, 2: 30.0, 3: 5.0}  # Of the DP832. Another model's shows in the read-back.


class RigolDP800(DriveDriver):
    family = "rigol-dp800"
    models = r"RIGOLTECHNOLOGIES,DP8\d\d"
    kind = "supply"

    _current_limit = 0.0

    @property
    def max_volts(self) -> float:
        if self.output not in _MAX_VOLTS:
            raise self.link.error(f"has no output {self.output}", "Use output 1, 2 or 3.")
        return _MAX_VOLTS[self.output]

    def check_errors(self) -> None:
        drain_errors(self.link)

    def prepare(self) -> None:
        self.off()
        self.link.write("*CLS")

    def set_step(self, volts: float, hold: float, current_limit: float) -> StepSetting:
        set_number(self.link, ":INST:NSEL", self.output)
        self._current_limit = set_number(self.link, ":SOUR:CURR", current_limit, margin=1e-3)
        taken = set_number(self.link, ":SOUR:VOLT", volts, margin=1e-3)
        self.check_errors()
        return StepSetting(taken)

    def fire(self) -> None:
        self._switch("ON")

    def release(self) -> None:
        current = self.link.number(":MEAS:CURR?")
        self.off()
        if current > 0.98 * self._current_limit:
            cause = f"ran into its current limit of {self._current_limit:g} A"
            raise self.link.error(cause, "Look for a short at the board's input.")

    def off(self) -> None:
        self._switch("OFF")

    def _switch(self, state: str) -> None:
        self.link.write(f":OUTP CH{self.output},{state}")
        if (reply := self.link.query(f":OUTP? CH{self.output}")) != state:
            raise self.link.garbled(f":OUTP? CH{self.output}", reply)
