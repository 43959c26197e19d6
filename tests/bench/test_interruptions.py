"""Nothing is lost and nothing is left on, however a run ends."""

import os
import signal
import socket
import sys

import pytest

from thermanalog.bench.mock import world
from thermanalog.design.file import save_design
from thermanalog.errors import BenchError, InputError
from thermanalog.workflow import measure as workflow
from thermanalog.workflow.measure import measure


@pytest.fixture
def outputs(monkeypatch):
    """The outputs of all the mocks that get started, to be looked at from outside."""
    made, real = [], world.MockOutput
    monkeypatch.setattr(world, "MockOutput", lambda *given: made.append(real(*given)) or made[-1])
    monkeypatch.setattr(workflow, "add_report", lambda folder: None)
    return made


def shots(folder):
    return {path.name: path.read_bytes() for path in folder.glob("captures/shot*")}


@pytest.mark.parametrize(
    ("kind", "instrument"),
    [
        ("timeout", "scope"),
        ("dropped-link", "scope"),
        ("short-block", "scope"),
        ("stale-reply", "scope"),
        ("dropped-link", "drive"),
        ("stale-reply", "drive"),
    ],
)
def test_a_failed_link_ends_with_the_output_off(
    design, bench_with, outputs, tmp_path, kind, instrument
):
    fault = {"kind": kind, "instrument": instrument, "after": 21}
    with pytest.raises(BenchError, match=f"the {instrument} at") as caught:
        measure(design, tmp_path / "out", bench=bench_with("mock-12bit", fault, timeout=1.0))
    assert not outputs[0].live
    assert [path.name for path in tmp_path.iterdir()] == ["out-incomplete"]
    assert shots(tmp_path / "out-incomplete")
    assert "--resume" in " ".join(caught.value.__notes__)
    assert "WARNING" not in " ".join(caught.value.__notes__)


def test_an_output_that_cannot_be_reached_is_warned_of(design, bench_with, outputs, tmp_path):
    fault = {"kind": "timeout", "instrument": "drive", "after": 4}
    with pytest.raises(BenchError) as caught:
        measure(design, tmp_path / "out", bench=bench_with("mock-12bit", fault, timeout=0.5))
    assert outputs[0].live
    assert "may still be on" in " ".join(caught.value.__notes__)


def stop_at(position, how):
    def progress(message):
        if message.startswith(f"Measuring {position}/"):
            how()

    return progress


def interrupt():
    raise KeyboardInterrupt


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot catch a SIGTERM from os.kill")
def test_sigterm_switches_off_without_the_command_line(design, bench_with, outputs, tmp_path):
    terminate = stop_at(2, lambda: os.kill(os.getpid(), signal.SIGTERM))
    with pytest.raises(SystemExit):
        measure(design, tmp_path / "out", bench=bench_with(), progress=terminate)
    assert not outputs[0].live
    assert shots(tmp_path / "out-incomplete")
    assert signal.getsignal(signal.SIGTERM) is signal.SIG_DFL


def test_resume_takes_only_what_is_missing(design, ladder, bench_with, outputs, tmp_path):
    out, bench, said = tmp_path / "out", bench_with(), []
    with pytest.raises(InputError, match="no unfinished run"):
        measure(design, out, bench=bench, resume=True)
    with pytest.raises(KeyboardInterrupt):
        measure(design, out, bench=bench, progress=stop_at(3, interrupt))
    assert not outputs[0].live
    earlier = shots(tmp_path / "out-incomplete")

    with pytest.raises(InputError, match="another design"):
        measure(ladder(), out, bench=bench, resume=True)
    with pytest.raises(InputError, match="seed 0"):
        measure(design, out, bench=bench, seed=1, resume=True)
    result = measure(design, out, bench=bench, resume=True, progress=said.append)
    assert [line[:13] for line in said[2:]] == ["Measuring 3/4", "Measuring 4/4"]
    assert earlier.items() < shots(out).items()
    assert "resumed" in result.notes[-1]
    assert max(result.traces.deviations(design.exact).values()) < 0.4
    assert [path.name for path in tmp_path.iterdir()] == ["out"]


def test_a_finished_run_clears_its_own_attempts_only(design, bench_with, outputs, tmp_path):
    out, bench = tmp_path / "out", bench_with()
    for seed, position, resume in ((1, 2, False), (0, 2, False), (0, 3, True)):
        stop = stop_at(position, interrupt)
        with pytest.raises(KeyboardInterrupt):
            measure(design, out, bench=bench, seed=seed, resume=resume, progress=stop)
    measure(design, out, bench=bench, resume=True)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["out", "out-incomplete"]


def test_an_unreachable_instrument_is_one_message_and_no_output(command, design, tmp_path):
    save_design(design, "ladder.json")
    with socket.socket() as closed:  # Bound but not listening: ours, and it refuses.
        closed.bind(("127.0.0.1", 0))
        address = f'address = "TCPIP0::127.0.0.1::{closed.getsockname()[1]}::SOCKET"'
        text = f'[drive]\nkind = "generator"\n{address}\n[scope]\n{address}\n'
        (tmp_path / "lab.toml").write_text(text, encoding="utf-8")
        result = command("measure", "ladder.json", "--bench", "lab.toml", "-o", "out", status=3)
    assert result.stderr.startswith("error: the drive at TCPIP0::127.0.0.1::")
    assert len(result.stderr.splitlines()) == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["lab.toml", "ladder.json"]
