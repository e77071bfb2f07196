"""Records as JSON, and the digest that shows damage."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import msgspec

from metrolab.adapters.files import decode as decode_text
from metrolab.errors import InputError
from metrolab.records.record import Record

R = TypeVar("R", bound=Record)


def as_plain(record: Record) -> dict[str, Any]:
    plain: dict[str, Any] = msgspec.to_builtins(record, enc_hook=lambda number: number.tolist())  # NumPy's
    return plain


def encode(record: Record) -> str:
    """In ASCII, so that no console or editor can spoil it."""
    return json.dumps(as_plain(record), indent=1, allow_nan=False) + "\n"


def digest(plain: Mapping[str, Any]) -> str:
    """SHA-256 of the record's JSON without `digest`: keys sorted, no spaces, ASCII."""
    content = {key: value for key, value in plain.items() if key != "digest"}
    return hashlib.sha256(
        json.dumps(content, sort_keys=True, separators=(",", ":"), allow_nan=False).encode()
    ).hexdigest()


def with_digest(record: R) -> R:
    # Through JSON once, so that the record is the very one that a reader will get back.
    same = msgspec.convert(as_plain(record), type(record))
    return msgspec.structs.replace(same, digest=digest(as_plain(same)))


class NoRecord(InputError):
    """The file is whole, but is nothing that metrolab issued."""

    def __init__(self) -> None:
        super().__init__(
            "it is not a metrolab record, and holds none. Name a file as `metrolab run --out` wrote it, not a copy "
            "printed anew."
        )


class DamagedRecord(InputError):
    """It is a record, but no release can have written it so."""


@dataclass(frozen=True)
class Stored:
    """A record as this release understands it, and as it stands in its file."""

    record: Record
    plain: dict[str, Any]

    @property
    def is_intact(self) -> bool:
        return self.record.digest == digest(self.plain)


def decode(data: bytes) -> Stored:
    try:
        plain = msgspec.json.decode(decode_text(data)[0])
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"it is not a whole JSON record ({error}). Get an undamaged copy.") from None
    if not isinstance(plain, dict) or "format" not in plain or "results" not in plain:
        raise NoRecord
    if plain["format"] not in (1, 2):
        raise InputError(
            f"this release reads records of formats 1 and 2, not {plain['format']}. Install a newer metrolab."
        )
    try:
        return Stored(msgspec.convert(plain, Record), plain)
    except msgspec.ValidationError as error:
        raise DamagedRecord(f"the record is damaged ({error}). Get an undamaged copy.") from None
