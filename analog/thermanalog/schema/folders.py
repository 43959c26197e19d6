"""Build a folder of results aside, and put it in place only once it is complete.

A hidden list in the folder names the files that were written. Only those are ever replaced.
"""

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from thermanalog.errors import InputError
from thermanalog.schema.output import scratch_name, write_json, writing
from thermanalog.schema.text import StrPath

LISTING = ".thermanalog-files.json"


@contextmanager
def result_folder(
    path: StrPath, *, rescue: str | None = None, inputs: Iterable[StrPath] = ()
) -> Iterator[Path]:
    """Yield an empty folder to fill. If the block succeeds, its files replace an earlier result.

    rescue: a subfolder, such as that of raw captures. If the block fails after writing to it, the
        work is kept beside the target, and a note on the exception says where.
    inputs: files that must outlive the command. An earlier result that holds one is not replaced.
    """
    target = Path(os.path.realpath(path))
    with writing(path):
        if target.exists() and not target.is_dir():
            raise InputError("is a file, not a folder", "Name a folder to write.", file=path)
        earlier = {target / name for name in _listed(target)}
        for source in inputs:
            if Path(os.path.realpath(source)) in earlier:
                cause = f"holds an earlier result, and the input {source} is part of it"
                raise InputError(cause, "Choose another output folder.", file=path)
        # The nearest folder that exists is on the same drive, so the last step is a rename.
        home = next((folder for folder in (target, *target.parents) if folder.exists()), target)
        staging = home / scratch_name()
        staging.mkdir()
    try:
        try:
            yield staging
        except BaseException as error:
            if rescue and _files(staging / rescue):
                with suppress(OSError):
                    error.add_note(f"The data so far are kept in {_keep(staging, target)}.")
            raise
        with writing(path):
            try:
                _put_in_place(staging, target)
            except OSError as error:
                cause = f"cannot be replaced: {error.strerror or error}"
                cure = f"Close programs that hold its files. {_kept_as_new(staging, target)}"
                raise InputError(cause, cure, file=path) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)


def add_to_result(folder: StrPath, *names: str) -> None:
    """Count files that were written into a finished result later as part of it."""
    if listed := _listed(Path(folder)):
        write_json(Path(folder) / LISTING, sorted(listed | set(names)))


def _files(folder: Path) -> set[str]:
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def _listed(folder: Path) -> set[str]:
    """Return the files of an earlier result that are still there. None lies outside the folder."""
    try:
        names = json.loads((folder / LISTING).read_bytes())
        return {
            name
            for name in [*names, LISTING]
            if (folder / name).is_file() and folder.resolve() in (folder / name).resolve().parents
        }
    except (OSError, ValueError, TypeError, RecursionError):
        return set()


def _keep(staging: Path, target: Path, label: str = "incomplete") -> Path:
    names = (f"{target.name}-{label}{f'-{n}' if n > 1 else ''}" for n in count(1))
    kept = next(target.parent / name for name in names if not (target.parent / name).exists())
    kept.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(staging, kept)
    return kept


def _kept_as_new(staging: Path, target: Path) -> str:
    return f"The new result is in {_keep(staging, target, 'new')}."


def _put_in_place(staging: Path, target: Path) -> None:
    earlier, new = _listed(target), _files(staging) - {LISTING}
    foreign = {name for name in new - earlier if os.path.lexists(target / name)}
    clashes = sorted(name for name in foreign if not _same(staging / name, target / name))
    write_json(staging / LISTING, sorted(new if clashes else new - foreign))
    if clashes:
        raise InputError(
            f"holds {clashes[0]}, which is not from an earlier result, so it was left alone",
            _kept_as_new(staging, target),
            file=target,
        )
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        staging.rename(target)
        return
    retired = staging / scratch_name()
    _move_all(
        [(target / name, retired / name) for name in sorted(earlier)]
        + [(staging / name, target / name) for name in [LISTING, *sorted(new - foreign)]]
    )
    for folder in sorted({up for name in earlier for up in Path(name).parents[:-1]}, reverse=True):
        with suppress(OSError):  # It is not empty.
            (target / folder).rmdir()


def _same(ours: Path, theirs: Path) -> bool:
    return theirs.is_file() and ours.read_bytes() == theirs.read_bytes()


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    """Make all the moves or none: a spreadsheet that holds one file open must not cost the rest."""
    begun = []
    try:
        for source, destination in moves:
            destination.parent.mkdir(parents=True, exist_ok=True)
            begun.append((source, destination))
            source.replace(destination)
    except BaseException:
        for source, destination in reversed(begun):
            if not source.exists():
                destination.replace(source)
        raise
