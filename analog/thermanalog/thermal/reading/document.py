"""Keep a problem's document complete in itself, so that a design can carry it."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

from thermanalog.schema import Section


def own_copy(value: Any) -> Any:
    """Return a copy of a document that is made of plain dicts and lists."""
    if isinstance(value, Mapping):
        return {key: own_copy(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [own_copy(item) for item in value]
    return value.tolist() if hasattr(value, "tolist") else value


def write_out(section: Section, keys: Iterable[str], content: Mapping[str, Any]) -> None:
    """Put what another file held in place of the keys that named that file."""
    assert isinstance(section.mapping, dict)  # The reader works on its own copy.
    named = Section(dict.fromkeys(keys, True))
    for key in [key for key in section.mapping if key in named]:
        del section.mapping[key]
    section.mapping.update(content)
