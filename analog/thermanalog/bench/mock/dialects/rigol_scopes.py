"""Rigol DS1000Z and DHO800 oscilloscopes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from thermanalog.bench.mock.dialects.scpi import (
    CONFLICT,
    ILLEGAL_VALUE,
    OUT_OF_RANGE,
    Dialect,
    Handler,
    RefusedError,
    block,
    flag,
    number,
)
from thermanalog.bench.mock.digitiser import Channel
from thermanalog.bench.mock.world import World

_STATES = {
    "stopped": "STOP",
    "running": "AUTO",
    "filling": "RUN",
    "armed": "WAIT",
    "triggered": "TD",
}
_PROBES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500, 1000)


def _nearest_step(value: float) -> float:
    decade = 10.0 ** math.floor(math.log10(value))
    return min((m * decade for m in (1, 2, 5, 10)), key=lambda step: abs(math.log(step / value)))


class _Rigol(Dialect):
    divisions: ClassVar[int]
    converter_divisions: ClassVar[float]
    screen_points: ClassVar[int]
    word_bits: ClassVar[int]

    def __init__(self, world: World) -> None:
        self.scope = world.digitiser
        self.scope.divisions = self.divisions
        self.scope.converter_divisions = self.converter_divisions
        self.first, self.last = 1, self.screen_points
        super().__init__(world)

    def commands(self) -> Mapping[str, Handler]:
        scope, channels = self.scope, [f"CHANnel{n}" for n in self.scope.channels]
        return {
            **self.setting(":TIMebase:MODE", "timebase", "MAIN", "XY", "ROLL"),
            **self.setting(":ACQuire:TYPE", "acquire", "NORMal", "AVERages", "PEAK", "HRESolution"),
            **self.setting(":CHANnel#:COUPling", "coupling", "DC", "AC", "GND"),
            **self.setting(":CHANnel#:INVert", "invert", "OFF", "ON", "0", "1"),
            **self.setting(":CHANnel#:BWLimit", "limit", "OFF", "20M"),
            **self.setting(":CHANnel#:VERNier", "vernier", "OFF", "ON", "0", "1"),
            **self.setting(":TRIGger:MODE", "trigger", "EDGE", "PULSe", "SLOPe"),
            **self.setting(":TRIGger:EDGe:SOURce", "source", *channels),
            **self.setting(":TRIGger:EDGe:SLOPe", "slope", "POSitive", "NEGative", "RFALl"),
            **self.setting(":WAVeform:SOURce", "read", *channels),
            **self.setting(":WAVeform:MODE", "mode", "NORMal", "MAXimum", "RAW"),
            **self.setting(":WAVeform:FORMat", "format", "BYTE", "WORD"),
            ":CHANnel#:DISPlay": lambda n, text: setattr(self._channel(n), "shown", flag(text)),
            ":CHANnel#:DISPlay?": lambda n, text: str(int(self._channel(n).shown)),
            ":CHANnel#:PROBe": self._set_probe,
            ":CHANnel#:PROBe?": lambda n, text: f"{self._channel(n).probe:e}",
            ":CHANnel#:SCALe": self._set_scale,
            ":CHANnel#:SCALe?": lambda n, text: f"{self._channel(n).volts_per_division:e}",
            ":CHANnel#:OFFSet": self._set_offset,
            ":CHANnel#:OFFSet?": lambda n, text: f"{-self._channel(n).centre:e}",
            ":TIMebase[:MAIN]:SCALe": self._set_timebase,
            ":TIMebase[:MAIN]:SCALe?": lambda n, text: f"{scope.seconds_per_division:e}",
            ":TIMebase[:MAIN]:OFFSet": lambda n, text: setattr(scope, "delay", number(text)),
            ":TIMebase[:MAIN]:OFFSet?": lambda n, text: f"{scope.delay:e}",
            ":ACQuire:MDEPth": self._set_depth,
            ":ACQuire:MDEPth?": lambda n, text: str(scope.depth),
            ":TRIGger:EDGe:LEVel": lambda n, text: setattr(scope, "trigger_level", number(text)),
            ":TRIGger:EDGe:LEVel?": lambda n, text: f"{scope.trigger_level:e}",
            ":TRIGger:STATus?": lambda n, text: _STATES[scope.status()],
            ":RUN": lambda n, text: scope.run(),
            ":STOP": lambda n, text: scope.stop(),
            ":SINGle": self._arm,
            ":WAVeform:STARt": lambda n, text: setattr(self, "first", int(number(text, 1))),
            ":WAVeform:STOP": lambda n, text: setattr(self, "last", int(number(text, 1))),
            ":WAVeform:PREamble?": self._preamble,
            ":WAVeform:DATA?": self._data,
        }

    def depths(self) -> list[int]:
        raise NotImplementedError

    def rolls(self) -> bool:
        return self.word("timebase") != "MAIN"

    def _channel(self, n: int) -> Channel:
        if n not in self.scope.channels:
            raise RefusedError('-114,"Header suffix out of range"')
        return self.scope.channels[n]

    def _set_probe(self, n: int, text: str) -> None:
        channel, ratio = self._channel(n), number(text)
        if ratio not in _PROBES:
            raise RefusedError(ILLEGAL_VALUE)
        channel.volts_per_division *= ratio / channel.probe
        channel.centre *= ratio / channel.probe
        channel.probe = ratio

    def _set_scale(self, n: int, text: str) -> None:
        channel = self._channel(n)
        scale = min(max(number(text), 5e-4 * channel.probe), 10 * channel.probe)
        fine = flag(self.word("vernier", n))
        channel.volts_per_division = float(f"{scale:.3g}") if fine else _nearest_step(scale)

    def _set_offset(self, n: int, text: str) -> None:
        channel = self._channel(n)
        most = channel.probe * (100 if channel.volts_per_division >= 0.5 * channel.probe else 2)
        channel.centre = -min(max(number(text), -most), most)

    def _set_timebase(self, n: int, text: str) -> None:
        self.scope.seconds_per_division = _nearest_step(min(max(number(text), 5e-9), 50.0))

    def _set_depth(self, n: int, text: str) -> None:
        if number(text) not in self.depths():
            raise RefusedError(ILLEGAL_VALUE)
        if self.scope.status() != "stopped":  # Stopped, it ignores this without an error.
            self.scope.depth = int(number(text))

    def _arm(self, n: int, text: str) -> None:
        rising = self.word("trigger") == "EDGE" and self.word("slope") != "NEG"
        self.scope.trigger_channel = int(self.word("source")[-1])
        self.scope.can_trigger = rising and not self.rolls()
        self.scope.arm()

    def _record(self) -> tuple[np.ndarray, float, float]:
        """Return the chosen channel's codes, their start and their interval."""
        raw = self.word("mode") != "NORM"
        stopped, record = self.scope.status() == "stopped", self.scope.acquisition
        source = int(self.word("read")[-1])
        if record is None or source not in record.codes or (raw and not stopped):
            raise RefusedError(CONFLICT)
        stride = 1 if raw else max(len(record.codes[source]) // self.screen_points, 1)
        codes = record.codes[source][::stride] << self._bits() >> self.scope.specification.bits
        return codes, record.start, record.interval * stride

    def _bits(self) -> int:
        return self.word_bits if self.word("format") == "WORD" else 8

    def _preamble(self, n: int, text: str) -> str:
        codes, start, interval = self._record()
        channel = self._channel(int(self.word("read")[-1]))
        step = channel.volts_per_division * self.converter_divisions / 2 ** self._bits()
        kind = f"{int(self.word('format') == 'WORD')},{0 if self.word('mode') == 'NORM' else 2}"
        vertical = f"{step:e},{round(-channel.centre / step)},{2 ** (self._bits() - 1)}"
        return f"{kind},{len(codes)},1,{interval:e},{start:e},0,{vertical}"

    def _data(self, n: int, text: str) -> bytes:
        codes = self._record()[0][self.first - 1 : self.last]
        if len(codes) > 250_000:
            raise RefusedError(OUT_OF_RANGE)
        return block(codes.astype("<u2" if self.word("format") == "WORD" else "u1").tobytes())


class RigolDS1000Z(_Rigol):
    identity = "RIGOL TECHNOLOGIES,DS1104Z,MOCK0000001,00.04.04.SP4"
    divisions = 12
    converter_divisions = 10.24
    screen_points = 1200
    word_bits = 8

    def depths(self) -> list[int]:
        shown = sum(channel.shown for channel in self.scope.channels.values())
        shared = shown if 0 < shown < 3 else 4
        return [depth // shared for depth in (12_000, 120_000, 1_200_000, 12_000_000)]


class RigolDHO(_Rigol):
    identity = "RIGOL TECHNOLOGIES,DHO824,MOCK0000002,00.01.02"
    divisions = 10
    converter_divisions = 65536 / 7500
    screen_points = 1000
    word_bits = 16

    def commands(self) -> Mapping[str, Handler]:
        self.scope.fixed_depth = True
        return {
            **super().commands(),
            **self.setting(":TIMebase:ROLL", "roll", "1", "0", "ON", "OFF"),
            ":ACQuire:MDEPth?": lambda n, text: f"{self.scope.depth:.3E}".replace("E+0", "E+"),
        }

    def depths(self) -> list[int]:
        return [1_000, 10_000, 100_000, 1_000_000]

    def rolls(self) -> bool:
        slow = self.scope.seconds_per_division >= 0.05
        return super().rolls() or (slow and flag(self.word("roll")))
