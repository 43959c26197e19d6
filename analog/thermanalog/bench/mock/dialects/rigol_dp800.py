"""The Rigol DP832 supply."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from thermanalog.bench.mock.dialects.scpi import Dialect, Handler, choice, flag, number
from thermanalog.bench.mock.world import World


@dataclass
class _Channel:
    max_volts: float
    volts: float = 0.0
    limit: float = 3.0
    on: bool = False


class RigolDP800(Dialect):
    identity = "RIGOL TECHNOLOGIES,DP832,MOCK0000004,00.01.16"

    def __init__(self, world: World) -> None:
        self.channels = {1: _Channel(32.0), 2: _Channel(32.0), 3: _Channel(5.3)}
        super().__init__(world)

    def commands(self) -> Mapping[str, Handler]:
        return {
            **self.setting(":INSTrument:NSELect", "selected", "1", "2", "3"),
            "[:SOURce]:VOLTage": self._set_volts,
            "[:SOURce]:VOLTage?": lambda n, text: f"{self.channels[self._named('')].volts:.3f}",
            "[:SOURce]:CURRent": self._set_limit,
            "[:SOURce]:CURRent?": lambda n, text: f"{self.channels[self._named('')].limit:.3f}",
            ":OUTPut[:STATe]": self._switch,
            ":OUTPut[:STATe]?": lambda n, text: ("OFF", "ON")[self.channels[self._named(text)].on],
            ":MEASure:CURRent?": self._current,
        }

    def _named(self, text: str) -> int:
        return int(choice(text, "CH1", "CH2", "CH3")[-1] if text else self.word("selected"))

    def _set_volts(self, n: int, text: str) -> None:
        channel = self.channels[self._named("")]
        channel.volts = round(number(text, 0, channel.max_volts), 3)
        self._apply(self._named(""))

    def _set_limit(self, n: int, text: str) -> None:
        self.channels[self._named("")].limit = round(number(text, 0, 3.2), 3)

    def _switch(self, n: int, text: str) -> None:
        name, _, state = text.rpartition(",")
        self.channels[self._named(name.strip())].on = flag(state.strip())
        self._apply(self._named(name.strip()))

    def _apply(self, n: int) -> None:
        if n != self.world.bench.drive.output:
            return
        if self.channels[n].on:
            self.world.output.set_level(self.channels[n].volts)
        else:
            self.world.output.switch_off()

    def _current(self, n: int, text: str) -> str:
        wired = self._named(text) == self.world.bench.drive.output
        drawn = self.world.output.current() if wired else 0.0
        return f"{min(max(drawn, 0.0), self.channels[self._named(text)].limit):.4f}"
