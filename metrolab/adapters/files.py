"""Open users' files and decode their text. All reading of such files goes through this module."""

import codecs
import hashlib
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from io import BufferedReader
from pathlib import Path

from metrolab import limits
from metrolab.errors import InputError, quoted

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_UTF_8_LETTER = re.compile(rb"[\xc2\xc3\xce-\xd1][\x80-\xbf]")  # an accented Latin, a Greek or a Cyrillic one
_UTF_16_SAMPLE_BYTES = 4096
_UTF_8_SAMPLE_BYTES = 65536


@contextmanager
def opened(path: Path, limit: int = limits.FILE_BYTES) -> Iterator[BufferedReader]:
    """Open a file of at most `limit` bytes for reading, and turn any failure into an InputError."""
    try:
        if path.exists() and not path.is_file():
            raise InputError("it is not a file. Name the file itself.")
        if path.stat().st_size > limit:
            raise InputError(f"it is larger than the limit of {limit // 2**20} MiB. Split it.")
        with path.open("rb") as file:
            yield file
    except FileNotFoundError:
        raise InputError("there is no such file. Check the name; a path in a budget starts from its folder.") from None
    except OSError as error:
        raise InputError(f"it cannot be read ({error.strerror}). Close it elsewhere, or check its rights.") from None


def contents(path: Path, limit: int = limits.FILE_BYTES) -> bytes:
    """Return the bytes of a file that has at most `limit` of them."""
    with opened(path, limit) as file:
        return file.read()


def digest(path: Path) -> str:
    """Return the SHA-256 of a file in hexadecimal."""
    with opened(path) as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def decode(data: bytes, encoding: str | None = None, expected: Collection[str] = ()) -> tuple[str, str]:
    """Return the text, with \\n as its only line end, and the name of its encoding.

    The encoding is detected unless it is passed. `expected` are words that the text may hold, such as the name of a
    column. They help to tell one code page from another.
    """
    encoding = encoding or _detect_encoding(data, expected)
    try:
        text = data.decode(encoding)
    except (LookupError, ValueError):
        raise InputError(f"it is not text in {quoted(encoding)}. Save it as UTF-8, or set `encoding`.") from None
    if "\0" in text:
        raise InputError("it is not a text file. Save it as UTF-8 text, or name its adapter.")
    text = text.removeprefix("\ufeff")  # the byte order mark
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    text = text.removesuffix("\x1a")  # the end-of-file mark of DOS
    return text, encoding


def _detect_encoding(data: bytes, expected: Collection[str]) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # In UTF-16, one of the two bytes of each ASCII character is zero.
    head = data[:_UTF_16_SAMPLE_BYTES]
    if head.count(0) > len(head) // 8:
        if head[1::2].count(0) > head[::2].count(0):
            return "utf-16-le"
        return "utf-16-be"
    if _is_utf_8(data):
        return "utf-8"
    from metrolab.adapters import code_pages  # its patterns take time to compile

    return code_pages.detect(data, expected)


def _is_utf_8(data: bytes) -> bool:
    """Return whether the data is UTF-8. Raise an InputError if it is UTF-8 with a stray byte."""
    if data.isascii():
        return True
    try:
        data.decode("utf-8")
    except UnicodeDecodeError as error:
        sample = data[:_UTF_8_SAMPLE_BYTES]
        valid_letters = len(_UTF_8_LETTER.findall(sample))
        invalid_bytes = sample.decode("utf-8", "replace").count("\ufffd")
        if valid_letters > invalid_bytes:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(f"it is UTF-8, except for a byte in line {line}. Type that character again.") from None
        return False
    return True
