"""Rigol DG1000Z generators. A step is the first half of one cycle of a square wave."""

from __future__ import annotations

from thermanalog.bench.drivers.scpi import drain_errors, set_number, set_word
from thermanalog.bench.instruments import DriveDriver, StepSetting


class RigolDG1000Z(DriveDriver):
    family = "rigol-dg1000z"
    models = r"RIGOLTECHNOLOGIES,DG10\d\dZ"
    kind = "generator"

    @property
    def max_volts(self) -> float:
        if self.output > 2:
            raise self.link.error(f"has no output {self.output}", "Use output 1 or 2.")
        return 10.0

    def check_errors(self) -> None:
        drain_errors(self.link)

    def prepare(self) -> None:
        self.off()
        self.link.write("*CLS")
        # Set for a 50 Ω load, it would give a board twice the volts.
        set_word(self.link, f":OUTP{self.output}:IMP", "INF", "9.9")
        source = f":SOUR{self.output}"
        set_word(self.link, f"{source}:FUNC", "SQU")
        set_number(self.link, f"{source}:FUNC:SQU:DCYC", 50)
        for setting in ("MODE TRIG", "NCYC 1", "TRIG:SOUR MAN", "IDLE BOTTOM"):
            self.link.write(f"{source}:BURS:{setting}")
        self.check_errors()

    def set_step(self, volts: float, hold: float, current_limit: float) -> StepSetting:
        source = f":SOUR{self.output}"
        frequency = set_number(self.link, f"{source}:FREQ", 0.495 / hold, share=0.01)
        self.link.write(f"{source}:VOLT:OFFS 0")  # An old offset would limit the amplitude.
        taken = set_number(self.link, f"{source}:VOLT", volts, margin=1e-3)
        set_number(self.link, f"{source}:VOLT:OFFS", taken / 2, margin=1e-3)
        set_word(self.link, f"{source}:BURS", "ON")
        self.check_errors()
        set_word(self.link, f":OUTP{self.output}", "ON")
        return StepSetting(taken, 1 / frequency)

    def fire(self) -> None:
        self.link.write(f":SOUR{self.output}:BURS:TRIG")
        self.check_errors()

    def release(self) -> None:
        """The cycle ends by itself."""

    def off(self) -> None:
        set_word(self.link, f":OUTP{self.output}", "OFF")
