"""Rigol DS1000Z and DHO800/900 oscilloscopes."""

from __future__ import annotations

import re
from typing import ClassVar

import numpy as np

from thermanalog.bench.drivers.scpi import drain_errors, next_step, set_number, set_word
from thermanalog.bench.instruments import Range, Record, ScopeDriver, Timebase

_PAGE = 250_000  # The most points in one read.


class _Rigol(ScopeDriver):
    divisions: ClassVar[int]
    encoding: ClassVar[str]
    code_type: ClassVar[str]
    limits: ClassVar[tuple[int, int]]

    _shown = 1

    @property
    def channels(self) -> int:
        model = re.search(r",\s*[A-Z]+\d+(\d)", self.identity.upper())
        return 2 if model and model[1] == "2" else 4

    def check_errors(self) -> None:
        drain_errors(self.link)

    def prepare(self, channels: int) -> None:
        self._shown = channels
        for command in ("*CLS", ":TIM:MODE MAIN", ":ACQ:TYPE NORM", ":TRIG:MODE EDGE"):
            self.link.write(command)
        for channel in range(1, self.channels + 1):
            self.link.write(f":CHAN{channel}:DISP {'ON' if channel <= channels else 'OFF'}")
        for channel in range(1, channels + 1):
            set_word(self.link, f":CHAN{channel}:COUP", "DC")
            for setting in ("INV OFF", "BWL OFF", "VERN ON"):
                self.link.write(f":CHAN{channel}:{setting}")
        self.check_errors()

    def set_range(self, channel: int, wanted: Range) -> Range:
        name, scale = f":CHAN{channel}", wanted.volts_per_division
        return Range(
            set_number(self.link, f"{name}:PROB", wanted.probe_ratio),
            set_number(self.link, f"{name}:SCAL", scale, share=0.03),
            -set_number(self.link, f"{name}:OFFS", -wanted.centre, margin=0.1 * scale),
        )

    def set_timebase(self, wanted: Timebase, samples: int) -> Timebase:
        depths = self._depths()
        depth = next((depth for depth in depths if depth >= samples), depths[-1])
        self.link.write(":RUN")  # It takes a depth only while it runs.
        set_number(self.link, ":ACQ:MDEP", depth)
        scale = next_step((wanted.before + wanted.after) / self.divisions)
        half = set_number(self.link, ":TIM:MAIN:SCAL", scale) * self.divisions / 2
        centre = set_number(self.link, ":TIM:MAIN:OFFS", half - wanted.before, margin=scale / 50)
        return Timebase(half - centre, half + centre)

    def set_trigger(self, channel: int, volts: float) -> None:
        set_word(self.link, ":TRIG:EDGE:SOUR", f"CHAN{channel}")
        set_word(self.link, ":TRIG:EDGE:SLOP", "POS")
        set_number(self.link, ":TRIG:EDGE:LEV", volts, share=0.1)

    def arm(self) -> None:
        self.link.write(":SING")

    def armed(self) -> bool:
        return self._status() == "WAIT"

    def done(self) -> bool:
        return self._status() == "STOP"

    def read(self, channel: int) -> Record:
        for command in (f"SOUR CHAN{channel}", "MODE RAW", f"FORM {self.encoding}"):
            self.link.write(f":WAV:{command}")
        reply = self.link.query(":WAV:PRE?")
        try:
            _, _, points, _, interval, start, _, step, origin, middle = map(float, reply.split(","))
        except ValueError:
            raise self.link.garbled(":WAV:PRE?", reply) from None
        count, data = self._points(int(points)), b""
        for first in range(1, count + 1, _PAGE):
            self.link.write(f":WAV:STAR {first}")
            self.link.write(f":WAV:STOP {min(first + _PAGE - 1, count)}")
            data += self.link.block(":WAV:DATA?")
        if len(data) != count * np.dtype(self.code_type).itemsize:
            cause = f"sent {len(data)} bytes for a record of {count} samples"
            raise self.link.error(cause, "Check its cable.")
        codes = np.frombuffer(data, self.code_type)
        return Record(codes, step, -(origin + middle) * step, start, interval, self.limits)

    def _status(self) -> str:
        status = self.link.query(":TRIG:STAT?")
        if status not in ("TD", "WAIT", "RUN", "AUTO", "STOP"):
            raise self.link.garbled(":TRIG:STAT?", status)
        return status

    def _depths(self) -> list[int]:
        raise NotImplementedError

    def _points(self, in_preamble: int) -> int:
        return in_preamble


class RigolDS1000Z(_Rigol):
    family = "rigol-ds1000z"
    models = r"RIGOLTECHNOLOGIES,(DS|MSO)1\d{3}Z"
    divisions = 12
    encoding = "BYTE"
    code_type = "u1"
    limits = (0, 255)

    def _depths(self) -> list[int]:
        shared = {1: 1, 2: 2}.get(self._shown, 4)
        return [depth // shared for depth in (12_000, 120_000, 1_200_000)]


class RigolDHO(_Rigol):
    family = "rigol-dho"
    models = r"RIGOLTECHNOLOGIES,DHO[89]\d\d"
    divisions = 10
    encoding = "WORD"
    code_type = "<u2"
    limits = (15, 65520)

    def prepare(self, channels: int) -> None:
        super().prepare(channels)
        set_word(self.link, ":TIM:ROLL", "0")  # While it rolls, it cannot trigger.

    def _depths(self) -> list[int]:
        return [1_000, 10_000, 100_000, 1_000_000]

    def _points(self, in_preamble: int) -> int:
        return int(self.link.number(":ACQ:MDEP?"))  # The preamble may give only one page.
