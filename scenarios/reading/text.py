"""The one place where a user's file becomes text."""

import codecs
import logging
import os
import re
import unicodedata
from collections.abc import Callable
from pathlib import Path

from ..errors import InputError
from .confinement import about_to_read
from .western import western_text

LARGEST_FILE = 200_000_000

Warn = Callable[[str], object]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")


def read_bytes(path: Path, largest: int = LARGEST_FILE) -> bytes:
    about_to_read(path)
    try:
        with path.open("rb") as file:
            # A pipe has no size, so it has to be read to be measured.
            data = None if os.fstat(file.fileno()).st_size > largest else file.read(largest + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if data is None or len(data) > largest:
        raise InputError(f"{path}: is larger than {largest // 1_000_000} MB, the most that Meetpass reads.")
    return data


def is_workbook(data: bytes, source: str) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{source}: is an old Excel file, or has a password. Save it as .xlsx, without one.")
    return data.startswith(b"PK\x03\x04")


def _on_stderr(warning: str) -> None:
    """For a file whose reader has no list of warnings."""
    logging.getLogger("meetpass").warning("Warning: %s", warning)


def read_text(path: Path, warn: Warn = _on_stderr) -> str:
    return decode(read_bytes(path), str(path), warn=warn)


def decode(
    data: bytes, source: str, code_page: str | None = None, other_mend: str = "", warn: Warn = _on_stderr
) -> str:
    """Decode by the byte-order mark, else as UTF-8, else in the `code_page`, else with a warning as Windows-1252."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if marked is None and data[:2].count(0) == 1:
        marked = "utf-16-be" if data[0] == 0 else "utf-16-le"
    fault = ""
    for encoding in filter(None, [marked] if marked else ["utf-8", code_page]):
        try:
            return data.decode(encoding)
        except UnicodeDecodeError as error:
            line = error.object.count(b"\n", 0, error.start) + 1
            name = encoding.removesuffix("-sig").upper()
            fault = f"{source}, line {line}: byte {error.object[error.start]:#x} is not valid {name}."
    if not (marked or code_page) and (western := western_text(data)):
        text, word = western
        warn(
            f"{source}: is not UTF-8, so it was read as Windows-1252, which gives '{word[:40]}'; "
            f"to be sure of its letters, save it with the encoding UTF-8{other_mend}."
        )
        return text
    raise InputError(
        f"{fault} The file may be in a Windows code page, or not be text; save it with the encoding UTF-8{other_mend}."
    )


def tidy(text: str) -> str:
    """The same text for what looks the same: accents composed, and nothing invisible in it or around it."""
    if text.isascii():
        return text.strip()
    # JSON escapes the likes of an emoji as two halves, which the YAML parser leaves apart.
    text = text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).strip()
