import os
import re
import shlex
import subprocess
import sys

import click
import pytest
from click.shell_completion import ShellComplete

from thermanalog.cli import cli


def commands(group=cli, path=()):
    for name in group.list_commands(click.Context(group)):
        found = group.get_command(click.Context(group), name)
        if isinstance(found, click.Group):
            yield from commands(found, (*path, name))
        else:
            yield " ".join((*path, name)), found


COMMANDS = dict(commands())


def program(*arguments, **options):
    return subprocess.run([sys.executable, *arguments], capture_output=True, check=True, **options)


@pytest.mark.parametrize("name", COMMANDS)
def test_each_help_has_an_example_with_options_that_exist(name, command):
    text = command(*name.split(), "--help").stdout
    examples = re.findall(rf"thermanalog {name}\b([^)\n]*)", text.partition("Example")[2])
    assert examples
    known = {
        flag for option in COMMANDS[name].params for flag in option.opts + option.secondary_opts
    }
    words = (word for example in examples for word in shlex.split(example.rstrip("\\")))
    assert {word.split("=")[0] for word in words if re.match(r"--?[a-z]", word)} <= known


def test_the_reference_names_each_command(checkout):
    page = (checkout / "docs" / "commands.md").read_text("utf-8")
    assert not [name for name in COMMANDS if f"`{name.split()[0]}" not in page]


def test_the_help_starts_with_the_main_job_and_loads_no_numpy():
    done = program("-X", "importtime", "-m", "thermanalog", "--help", encoding="utf-8")
    listed = re.findall(r"^  ([a-z][a-z-]*)  +[A-Z]", done.stdout, re.MULTILINE)
    assert listed[:3] == ["run", "solve", "design"]
    assert set(listed) == {name.split()[0] for name in COMMANDS}
    assert "numpy" not in done.stderr


def test_a_mistyped_command_gets_a_hint(command):
    assert "Did you mean 'verify'" in command("verfy", status=2).stderr


@pytest.mark.parametrize("words", [("-o", ""), ("-o", "-"), ("-o", "new/"), ("--k-r", "1e300")])
def test_an_odd_option_is_refused_and_nothing_is_written(words, command, tmp_path):
    assert words[0] in command("design", "furnace", *words, status=2).stderr
    assert not list(tmp_path.iterdir())


def test_colour_is_for_terminals_that_want_it(command):
    assert "\x1b[" in command("examples", color=True, env={"NO_COLOR": None}).stdout
    assert "\x1b[" not in command("examples", color=True, env={"NO_COLOR": "1"}).stdout
    assert "\x1b[" not in command("examples").stdout


@pytest.mark.parametrize("encoding", ["ascii", "cp1252"])
def test_a_console_without_an_omega(encoding):
    environment = os.environ | {"PYTHONIOENCODING": encoding}
    script = "from thermanalog.cli import console as c; import sys; c.prepare_streams(sys.stdout)"
    done = program("-c", script + "; c.echo('4 k\\u03a9')", env=environment)
    assert done.stdout.strip() == b"4 kOhm"


@pytest.mark.skipif(sys.platform == "win32", reason="Windows reports a closed pipe otherwise")
def test_a_closed_pipe_ends_quietly():
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [sys.executable, "-m", "thermanalog", "examples"]
    done = subprocess.run(arguments, stdout=writer, stderr=subprocess.PIPE, check=False)
    os.close(writer)
    assert (done.returncode, done.stderr) == (141, b"")


@pytest.mark.parametrize(
    ("typed", "start", "wanted"),
    [([], "ver", "verify"), (["run"], "ro", "rod"), (["run", "rod", "--board"], "la", "lab15")],
)
def test_the_shell_completes(typed, start, wanted):
    offered = ShellComplete(cli, {}, "thermanalog", "").get_completions(typed, start)
    assert wanted in [item.value for item in offered]


def test_the_completion_script_calls_the_program(command):
    assert "_THERMANALOG_COMPLETE=zsh_complete" in command("completion", "zsh").stdout
