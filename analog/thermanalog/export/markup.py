"""Write SVG and HTML in which a user's text stays text."""

from __future__ import annotations

import html
import re
from collections.abc import Iterable
from typing import TypeAlias

_ILLEGAL_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_VOID = {"br", "col", "hr", "img", "input", "link", "meta"}


class Markup(str):
    """Text that is markup already, and is not escaped again."""


Content: TypeAlias = "str | Iterable[Content] | None"


def escape(text: str) -> Markup:
    """Return text that is safe between tags and in a quoted attribute."""
    if isinstance(text, Markup):
        return text
    return Markup(html.escape(_ILLEGAL_IN_XML.sub(" ", text)))


def joined(*content: Content) -> Markup:
    """Return the pieces as one. Plain strings are escaped, lists flattened and None dropped."""
    pieces = (escape(c) if isinstance(c, str) else joined(*c) for c in content if c is not None)
    return Markup("".join(pieces))


def tag(name: str, /, *content: Content, **attributes: str | float | None) -> Markup:
    """Return an element. `class_` is written as class, and `font_size` as font-size."""
    written = "".join(
        f' {key.rstrip("_").replace("_", "-")}="{escape(v) if isinstance(v, str) else decimal(v)}"'
        for key, v in attributes.items()
        if v is not None
    )
    if name in _VOID:
        return Markup(f"<{name}{written}>")
    return Markup(f"<{name}{written}>{joined(*content)}</{name}>")


def decimal(value: float) -> str:
    """Return a coordinate with at most four decimals, and no exponent."""
    return f"{round(value, 4) + 0.0:.4f}".rstrip("0").rstrip(".")


def one_line(text: str) -> str:
    """Return text without line breaks and other control characters."""
    return " ".join("".join(c if c.isprintable() else " " for c in text).split())
