"""Turn a file's bytes into text, in any usual encoding."""

from __future__ import annotations

import codecs
from pathlib import Path
from typing import Any, NamedTuple

from explore.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WINDOWS = "explore-windows-1252"


def _as_windows(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(_WINDOWS, _as_windows)


class Decoded(NamedTuple):
    """Text with plain newlines."""

    text: str


def decode(data: bytes, path: Path) -> Decoded:
    """The text of the file at `path`. Bytes that are not Unicode are read as Windows-1252."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and data[:400].count(0) > len(data[:400]) // 4:
        encoding = "utf-16-le" if data[1:400:2].count(0) > data[0:400:2].count(0) else "utf-16-be"
    text = data.decode(encoding, _WINDOWS if encoding == "utf-8" else "replace")
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    if "\x00" in text:
        raise InputError("this is not a text file. Save it as plain text.", file=path)
    return Decoded(text.replace("\r\n", "\n").replace("\r", "\n"))
