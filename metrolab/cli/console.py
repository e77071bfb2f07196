"""Standard output and standard error, on consoles of any encoding."""

import codecs
import errno
import io
import math
import os
import re
import sys
import time
import unicodedata
from collections.abc import Iterable
from pathlib import Path
from typing import TextIO

from metrolab.symbols import GREEK

_ASCII_SPELLINGS = {letter: name for name, letter in GREEK.items()} | {
    "±": "+/-",
    "≤": "<=",
    "−": "-",
    "–": "-",
    "·": "*",
    "∞": "inf",
    "√": "sqrt ",
    "⅓": "(1/3)",
    "°": "deg",
    "“": '"',
    "”": '"',
    "…": "...",
    "µ": "u",
    "Ω": "ohm",
    "²": "^2",
    "³": "^3",
    "⁻": "^-",
    "§": "clause ",
}
_SPELLING_HANDLER = "metrolab-spell"  # the name under which `codecs` knows `_spell_unencodable`
# All control characters but the line feed, and those that change the direction of text.
_CONTROL_CHARACTER = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_NOBODY_READS = (errno.EPIPE, errno.EBADF, errno.EINVAL)  # Windows gives the last for a broken pipe

_BAR_WIDTH = 24
_SILENT_SECONDS = 1.0  # most runs are over by then
_SECONDS_BETWEEN_REDRAWS = 0.2  # on a terminal
_SECONDS_BETWEEN_LINES = 5.0  # in a log

_output_errors: list[OSError] = []


def prepare() -> None:
    """Make both streams spell out what their encoding lacks, such as sigma for σ. Call it before each command."""
    _output_errors.clear()
    codecs.register_error(_SPELLING_HANDLER, _spell_unencodable)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=_SPELLING_HANDLER)


def require_output_written() -> None:
    """Raise the OSError, such as that of a full disk, by which some of standard output was lost."""
    if _output_errors:
        raise _output_errors[0]


def is_terminal() -> bool:
    """Say whether standard output goes to a terminal, rather than to a file or a pipe."""
    return sys.stdout is not None and sys.stdout.isatty()


def show(text: str) -> None:
    """Write text to standard output, with no line feed added."""
    _write(sys.stdout, _escape_controls(text))


def show_data(text: str) -> None:
    """Write a file's contents to standard output. Unless that is a terminal, it gets UTF-8, so no name is spoilt."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not is_terminal():
        sys.stdout.reconfigure(encoding="utf-8", errors=_SPELLING_HANDLER)
    show(text)


def say(line: str) -> None:
    """Write a line to standard error."""
    _write(sys.stderr, _escape_controls(line) + "\n")


def say_written(paths: Iterable[Path]) -> None:
    """Tell the user which files were written."""
    for path in paths:
        say(f"Wrote {path}")


def _spell_unencodable(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    characters = error.object[error.start : error.end]
    return "".join(_in_ascii(character) for character in characters), error.end


def _in_ascii(character: str) -> str:
    if character in _ASCII_SPELLINGS:
        return _ASCII_SPELLINGS[character]
    without_accents = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    if without_accents:
        return without_accents
    return character.encode("ascii", "backslashreplace").decode()


def _escape_controls(text: str) -> str:
    """Write control characters as escapes, so that users' text cannot steer the terminal."""
    return _CONTROL_CHARACTER.sub(lambda match: match[0].encode("unicode_escape").decode(), text)


def _write(stream: TextIO | None, text: str) -> None:
    """Write to a stream. One that is closed, or that nobody reads any more, does not stop the work."""
    if stream is None:
        return
    try:
        stream.write(text)
        stream.flush()
    except OSError as error:
        # Send the stream to the null device, or Python would fail once more when it flushes it on exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if stream is sys.stdout and error.errno not in _NOBODY_READS:
            _output_errors.append(error)


class Progress:
    """Shows on standard error how far some work has come. Call it with the count so far and the total.

    It is silent for the first second. `exact` says that the total will be reached, so that the time left can be told.
    """

    def __init__(self, label: str, exact: bool = True) -> None:
        self._label = label
        self._exact = exact
        self._on_terminal = sys.stderr is not None and sys.stderr.isatty()
        self._start = time.monotonic()
        self._next_due = self._start + _SILENT_SECONDS
        self._width_on_screen = 0

    def __call__(self, count: int, total: int) -> None:
        moment = time.monotonic()
        if moment < self._next_due or not 0 < count < total:
            return
        line = self._line(count, total, elapsed=moment - self._start)
        if self._on_terminal:
            _write(sys.stderr, line.ljust(self._width_on_screen) + "\r")
            self._width_on_screen = len(line)
            self._next_due = moment + _SECONDS_BETWEEN_REDRAWS
        else:
            _write(sys.stderr, line + "\n")
            self._next_due = moment + _SECONDS_BETWEEN_LINES

    def _line(self, count: int, total: int, elapsed: float) -> str:
        if not self._exact:
            return f"{self._label}: {count} of at most {total}"
        time_left = _duration(elapsed * (total - count) / count)
        text = f"{count} of {total}, about {time_left} left"
        if not self._on_terminal:
            return f"{self._label}: {text}"
        filled = "#" * (_BAR_WIDTH * count // total)
        return f"{self._label}: [{filled.ljust(_BAR_WIDTH, '.')}] {text}"

    def close(self) -> None:
        """Erase the line from the terminal."""
        if self._width_on_screen:
            _write(sys.stderr, " " * self._width_on_screen + "\r")


def _duration(seconds: float) -> str:
    if seconds < 100:
        return f"{math.ceil(seconds)} s"
    minutes = seconds / 60
    if minutes < 100:
        return f"{minutes:.0f} min"
    return f"{minutes / 60:.1f} h"
