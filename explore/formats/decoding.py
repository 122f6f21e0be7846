"""Turn a file's bytes into text, in any usual encoding."""

from __future__ import annotations

import codecs
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from explore.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = "cp1252"
# What Windows saves as "ANSI" in most places. A title is too short to tell more of them apart.
_CODE_PAGES = (_WESTERN, "cp1250", "cp1251", "cp932", "cp949", "gb18030", "big5")
_SAMPLE_LINES = 200  # of those that are not ASCII: plenty for a guess
_STRAY = "explore-stray-bytes"


def _as_western(error: Any) -> tuple[str, int]:
    return error.object[error.start : error.end].decode(_WESTERN, "replace"), error.end


codecs.register_error(_STRAY, _as_western)


class Decoded(NamedTuple):
    """Text with plain newlines. `notes` name its encoding, if that was a guess."""

    text: str
    notes: tuple[str, ...] = ()

    @contextmanager
    def explaining(self) -> Iterator[None]:
        """Add the notes to an InputError raised meanwhile, since a wrong guess may be its cause."""
        try:
            yield
        except InputError as error:
            error.message = " ".join([error.message, *self.notes])
            raise


def decode(data: bytes, path: Path, code_page: str | None = None) -> Decoded:
    """The text of the file at `path`. If it is not Unicode it is in `code_page`, or in a guessed one."""
    notes: tuple[str, ...] = ()
    if wide := _wide_encoding(data):
        text = data.decode(wide, "replace")
    elif _is_utf8(data):
        text = data.decode()
    elif code_page:
        text = data.decode(code_page, "replace")
    else:
        text, name = _guessed(data)
        notes = (
            f"{path.name} is not UTF-8, and was taken to be {name}. "
            "If its text comes out wrong, save it as UTF-8.",
        )
    text = text.lstrip("\ufeff").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("this is not a text file. Save it as plain text.", file=path)
    return Decoded(text.replace("\r\n", "\n").replace("\r", "\n"), notes)


def is_encoding(name: str) -> bool:
    """Whether `decode` takes this name of a code page."""
    with suppress(LookupError, ValueError):
        return b"x,y".decode(name, "replace") == "x,y"
    return False


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32: by its mark, or by the zero that goes with each ASCII character."""
    start = data[:400]
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked or start.count(0) <= len(start) // 4:
        return marked
    return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"


def _is_utf8(data: bytes) -> bool:
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _guessed(data: bytes) -> tuple[str, str]:
    """The text, and the name of its likeliest encoding."""
    foreign = (line[0] for line in re.finditer(rb"[^\r\n]+", data) if not line[0].isascii())
    lines = list(islice(foreign, _SAMPLE_LINES))
    sample, code_page = b"\n".join(lines), _WESTERN
    letters = re.findall(r"[^\0-\x7f]", sample.decode("utf-8", "replace"))
    mostly = 2 * sum(map(_is_utf8, lines)) >= len(lines) or 3 * letters.count("\ufffd") <= len(
        letters
    )
    if mostly or data.startswith(codecs.BOM_UTF8):
        return data.decode("utf-8", _STRAY), f"a mix of that and {_WESTERN}"
    if len(re.findall(rb"[\x80-\xff]", sample)) > 1:  # one letter tells nothing
        import chardet

        found = chardet.detect(sample, include_encodings=_CODE_PAGES)["encoding"]
        code_page = codecs.lookup(found or _WESTERN).name
    return data.decode(code_page, "replace"), code_page
