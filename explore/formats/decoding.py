"""Turn a file's bytes into text, in any usual encoding."""

from __future__ import annotations

import codecs
import re
from collections.abc import Callable, Iterator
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


def decode(
    data: bytes,
    path: Path,
    code_page: str | None = None,
    telling: Callable[[str], bool] = lambda _: False,
) -> Decoded:
    """The text of the file at `path`. If it is not Unicode it is in `code_page`, or in a guessed one.

    The guess prefers a code page in which the text is `telling`.
    """
    notes: tuple[str, ...] = ()
    if wide := _wide_encoding(data):
        text = data.decode(wide, "replace")
    elif _is_utf8(data):
        text = data.decode()
    elif code_page:
        text = data.decode(code_page, "replace")
    else:
        text, name = _guessed(data, telling)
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


def _guessed(data: bytes, telling: Callable[[str], bool]) -> tuple[str, str]:
    """The text, and the name of its likeliest encoding."""
    foreign = (line[0] for line in re.finditer(rb"[^\r\n]+", data) if not line[0].isascii())
    lines = list(islice(foreign, _SAMPLE_LINES))
    if data.startswith(codecs.BOM_UTF8) or _mostly_utf8(lines):
        return data.decode("utf-8", _STRAY), f"a mix of that and {_WESTERN}"
    sample, code_page = b"\n".join(lines), _WESTERN
    if len(re.findall(rb"[\x80-\xff]", sample)) > 1:  # one letter tells nothing
        import chardet

        told = [page for page in _CODE_PAGES if telling(sample.decode(page, "replace"))]
        if len(told) != 1:
            told = [
                chardet.detect(sample, include_encodings=told or _CODE_PAGES)["encoding"]
                or _WESTERN
            ]
        code_page = codecs.lookup(told[0]).name
    return data.decode(code_page, "replace"), code_page


def _mostly_utf8(lines: list[bytes]) -> bool:
    """Whether half of these lines are UTF-8, or two thirds of their letters that are not ASCII."""
    letters = re.findall(r"[^\0-\x7f]", b"\n".join(lines).decode("utf-8", "replace"))
    sound_lines, bad_letters = sum(map(_is_utf8, lines)), letters.count("\ufffd")
    return 2 * sound_lines >= len(lines) or 3 * bad_letters <= len(letters)
