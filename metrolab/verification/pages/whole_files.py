"""What an HTML page and a DCC have in common: the seal in the last line, and the comparison of the whole file."""

from metrolab.reporting import sealing
from metrolab.verification.pages import proofreading


def text_of(data: bytes) -> str:
    """Return a file as UTF-8, which is how it declares itself, without a byte order mark and with plain line ends."""
    text = data.decode("utf-8-sig", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\n")


def seal_faults(data: bytes, where: str) -> list[str]:
    """Return a message unless the file ends in a seal that matches it."""
    holds = sealing.file_seal_holds(data)
    if holds is None:
        return [f"{where}: it was changed, since the seal in its last line is gone, or something follows it."]
    if not holds:
        return [f"{where}: it was changed, since the seal in its last line does not match."]
    return []


def before_seal(data: bytes) -> bytes:
    """Return a file whose seal holds without that seal, which is its last comment."""
    return data.rpartition(b"<!--")[0]


def is_same(rendered: bytes, data: bytes) -> bool:
    """Return whether a file is the markup that was rendered again, with its seal."""
    return text_of(sealing.with_file_seal(rendered)) == text_of(data)


def changes(rendered: bytes, data: bytes, where: str) -> list[str]:
    """Return a message for each run of lines in which a file differs from the markup that was rendered again."""
    expected = text_of(sealing.with_file_seal(rendered)).split("\n")
    return proofreading.changes(where, expected, text_of(data).split("\n"))
