"""Rigol DG1000Z generators. Of their waveforms, a triggered cycle of a square is simulated."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from thermanalog.bench.mock.dialects.scpi import Dialect, Handler, RefusedError, flag, number
from thermanalog.bench.mock.world import World

_HIGH_IMPEDANCE = 9.9e37


@dataclass
class _Channel:
    """Amplitude and offset are open-circuit volts, whatever the display makes of them."""

    on: bool = False
    burst: bool = False
    load: float = 50.0
    frequency: float = 1e3
    amplitude: float = 5.0
    offset: float = 0.0
    duty: float = 50.0
    cycles: float = 1.0
    busy_until: float = 0.0

    @property
    def shown_share(self) -> float:
        return self.load / (self.load + 50.0)


class RigolDG1000Z(Dialect):
    identity = "Rigol Technologies,DG1032Z,MOCK0000003,03.01.12  "

    def __init__(self, world: World) -> None:
        self.channels = {1: _Channel(), 2: _Channel()}
        super().__init__(world)

    def commands(self) -> Mapping[str, Handler]:
        source, at = "[:SOURce#]", self._channel
        return {
            **self.setting(f"{source}:FUNCtion", "shape", "SINusoid", "SQUare", "PULSe", "DC"),
            **self.setting(f"{source}:BURSt:MODE", "burst", "TRIGgered", "INFinity", "GATed"),
            **self.setting(
                f"{source}:BURSt:TRIGger:SOURce", "by", "INTernal", "MANual", "EXTernal"
            ),
            **self.setting(f"{source}:BURSt:IDLE", "idle", "FPT", "TOP", "CENTER", "BOTTOM"),
            **self._figure(f"{source}:FREQuency", "frequency", 1e-6, 25e6),
            **self._figure(f"{source}:FUNCtion:SQUare:DCYCle", "duty", 0.01, 99.99),
            **self._figure(f"{source}:BURSt:NCYCles", "cycles", 1, 1e6),
            f"{source}:BURSt[:STATe]": lambda n, text: setattr(at(n), "burst", flag(text)),
            f"{source}:BURSt[:STATe]?": lambda n, text: "ON" if at(n).burst else "OFF",
            f"{source}:BURSt:TRIGger": self._fire,
            f"{source}:VOLTage": self._set_amplitude,
            f"{source}:VOLTage?": lambda n, text: f"{at(n).amplitude * at(n).shown_share:E}",
            f"{source}:VOLTage:OFFSet": self._set_offset,
            f"{source}:VOLTage:OFFSet?": lambda n, text: f"{at(n).offset * at(n).shown_share:E}",
            ":OUTPut#:IMPedance": self._set_load,
            ":OUTPut#:IMPedance?": lambda n, text: f"{at(n).load:E}",
            ":OUTPut#[:STATe]": self._switch,
            ":OUTPut#[:STATe]?": lambda n, text: "ON" if at(n).on else "OFF",
        }

    def _channel(self, n: int) -> _Channel:
        if n not in self.channels:
            raise RefusedError('-114,"Header suffix out of range"')
        return self.channels[n]

    def _figure(self, header: str, name: str, low: float, high: float) -> dict[str, Handler]:
        def clamp(n: int, text: str) -> None:
            setattr(self._channel(n), name, min(max(number(text), low), high))

        return {header: clamp, header + "?": lambda n, text: f"{getattr(self._channel(n), name):E}"}

    def _set_load(self, n: int, text: str) -> None:
        infinite = text.upper() in ("INF", "INFINITY")
        self._channel(n).load = _HIGH_IMPEDANCE if infinite else number(text, 1, 1e4)

    def _set_amplitude(self, n: int, text: str) -> None:
        channel = self._channel(n)
        most = 2 * (10 - abs(channel.offset))
        channel.amplitude = min(max(number(text) / channel.shown_share, 2e-3), most)
        self._idle(n)

    def _set_offset(self, n: int, text: str) -> None:
        channel = self._channel(n)
        most = 10 - channel.amplitude / 2
        channel.offset = min(max(number(text) / channel.shown_share, -most), most)
        self._idle(n)

    def _switch(self, n: int, text: str) -> None:
        self._channel(n).on = flag(text)
        self._idle(n)

    def _idle_level(self, n: int) -> float:
        channel = self._channel(n)
        side = {"BOTTOM": -1, "CENTER": 0}.get(self.word("idle", n), 1) if channel.burst else 0
        return round(channel.offset + side * channel.amplitude / 2, 5)

    def _idle(self, n: int) -> None:
        if n != self.world.bench.drive.output:
            return
        if self._channel(n).on:
            self.world.output.set_level(self._idle_level(n))
        else:
            self.world.output.switch_off()

    def _fire(self, n: int, text: str) -> None:
        channel, now = self._channel(n), self.world.clock.now()
        mode = (self.word("shape", n), self.word("burst", n), self.word("by", n))
        ready = channel.on and channel.burst and now >= channel.busy_until
        if ready and mode == ("SQU", "TRIG", "MAN") and n == self.world.bench.drive.output:
            channel.busy_until = now + channel.cycles / channel.frequency
            high, hold = (
                channel.offset + channel.amplitude / 2,
                channel.duty / 100 / channel.frequency,
            )
            self.world.output.pulse(self._idle_level(n), high, hold)
