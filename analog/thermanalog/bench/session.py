"""Connect to a bench's instruments, and leave its output off whatever happens."""

from __future__ import annotations

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

from thermanalog.bench.clock import Clock, VirtualClock, WallClock
from thermanalog.bench.drivers import DRIVES, METERS, SCOPES, identify
from thermanalog.bench.instruments import DriveDriver, Instrument, MeterDriver, ScopeDriver
from thermanalog.bench.link import Link, Log
from thermanalog.bench.operator import Operator, Person
from thermanalog.bench.served import ServedMock
from thermanalog.design.model import Design
from thermanalog.errors import BenchError, InputError
from thermanalog.hardware.bench import Bench, Port

Ask = Callable[[str], None]


@dataclass(frozen=True)
class Session:
    """Instruments that have given their identities, with the clock and the hands at the bench."""

    scope: ScopeDriver
    drive: DriveDriver
    meter: MeterDriver | None
    operator: Operator
    clock: Clock

    @property
    def instruments(self) -> dict[str, Instrument]:
        """Each by its role."""
        present = (self.drive, self.scope, self.meter)
        return {each.link.role: each for each in present if each is not None}

    def description(self) -> dict[str, dict[str, Any]]:
        """Return each instrument's identity, address and driver."""
        return {
            role: {"identity": it.identity, "address": it.link.port.address, "driver": it.family}
            for role, it in self.instruments.items()
        }


@contextmanager
def connected(
    design: Design | None,
    bench: Bench,
    *,
    seed: int = 0,
    ask: Ask | None = None,
    log: Log = lambda line: None,
    with_meter: bool = False,
) -> Iterator[Session]:
    """Yield a session. Nothing but `*IDN?` has been sent. A mock is started and stopped here.

    design: None for a bench without a board.
    """
    inputs = [source.node for source in design.sources] if design else []
    with ExitStack() as stack:
        clock: Clock = VirtualClock() if bench.mock else WallClock()
        operator: Operator = Person(inputs, bench.drive, ask or _nobody_to_ask)
        if bench.mock and bench.mock.address:
            operator = clock = served = ServedMock(bench)
            stack.callback(served.close)
            served.check(seed if design else None)
        elif bench.mock:
            from thermanalog.bench.mock.server import serving
            from thermanalog.bench.mock.world import World

            operator = world = World(design, bench, seed, clock)
            bench = stack.enter_context(serving(world))

        def link(role: str, port: Port | None) -> Link:
            if port is None or port.address is None:
                cure = f'Add it under [{role}]: address = "TCPIP0::192.0.2.10::INSTR".'
                raise InputError("is missing", cure, key=f"{role}.address")
            made = Link(role, port, bench.visa_library, clock, log)
            stack.callback(made.close)
            return made

        to_drive, to_scope = link("drive", bench.drive.port), link("scope", bench.scope.port)
        to_meter = link("meter", bench.meter.port if bench.meter else None) if with_meter else None
        drive = identify(to_drive, DRIVES, output=bench.drive.output)
        scope = identify(to_scope, SCOPES)
        meter = identify(to_meter, METERS) if to_meter else None
        _check_against_file(bench, drive, scope)
        yield Session(scope, drive, meter, operator, clock)


def _nobody_to_ask(instruction: str) -> None:
    cure = "Pass `ask`: a function that shows an instruction and returns once it is carried out."
    raise InputError("a real bench needs somebody to move the probes", cure)


def _check_against_file(bench: Bench, drive: DriveDriver, scope: ScopeDriver) -> None:
    if drive.kind != bench.drive.kind:
        cause = f"is {bench.drive.kind!r}, but {drive.identity} is a {drive.kind}"
        raise InputError(cause, "Correct the kind, or the address.", key="drive.kind")
    if scope.channels < bench.scope.channels:
        cause = f"is {bench.scope.channels}, but {scope.identity} has {scope.channels}"
        raise InputError(cause, f"Set channels = {scope.channels}.", key="scope.channels")


@contextmanager
def output_guarded(drive: DriveDriver) -> Iterator[None]:
    """Switch the drive off at the end of the block, however it ends, or say that it may be on."""
    failure: BaseException | None = None
    try:
        with _signals(_terminate, only_default=True):
            yield
    except BaseException as error:
        failure = error
        raise
    finally:
        with _signals(signal.SIG_IGN):  # A second Ctrl-C must not cut this short.
            problem = _switch_off(drive)
        if problem is not None:
            warning = (
                f"WARNING: output {drive.output} of the {drive.kind} at {drive.link.port.address}"
                " could not be reached and may still be on. Switch it off by hand."
            )
            (failure or problem).add_note(warning)
            if failure is None:
                raise problem


def _switch_off(drive: DriveDriver) -> BenchError | None:
    problem = None
    for _ in range(2):
        try:
            drive.off()
        except BenchError as error:
            problem = error
            drive.link.close()
        else:
            return None
    return problem


def _terminate(number: int, frame: object) -> None:
    raise SystemExit(128 + number)


@contextmanager
def _signals(handler: Any, *, only_default: bool = False) -> Iterator[None]:
    """Handle the signals that end a program. Only the main thread can."""
    earlier = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK"):
            number = getattr(signal, name, None)
            present = None if number is None else signal.getsignal(number)
            if number and present is not None and (present is signal.SIG_DFL or not only_default):
                earlier[number] = signal.signal(number, handler)
    try:
        yield
    finally:
        for number, present in earlier.items():
            signal.signal(number, present)
