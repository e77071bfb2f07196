"""Records as JSON, and the digest that shows damage."""

import hashlib
import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import msgspec

from metrolab.adapters import files
from metrolab.errors import InputError, quoted
from metrolab.records.record import Record

R = TypeVar("R", bound=Record)


def as_builtins(record: Record) -> dict[str, Any]:
    """Return a record as the dicts, lists, texts and numbers of its JSON."""
    content: dict[str, Any] = msgspec.to_builtins(record, enc_hook=_from_numpy)
    return content


def _from_numpy(number: Any) -> Any:
    return number.tolist()


def encode(record: Record) -> str:
    """Return a record as JSON text. The text is ASCII, so that no console or editor can spoil it."""
    return json.dumps(as_builtins(record), indent=1, allow_nan=False) + "\n"


def digest(content: Mapping[str, Any]) -> str:
    """Return the SHA-256 of a record's JSON without its `digest`, written in ASCII with sorted keys and no spaces."""
    covered = {key: value for key, value in content.items() if key != "digest"}
    canonical = json.dumps(covered, sort_keys=True, separators=(",", ":"), allow_nan=False)
    return hashlib.sha256(canonical.encode()).hexdigest()


def with_digest(record: R) -> R:
    """Return the record with its digest filled in.

    The record is first converted to the types of JSON and back, so that it is the very one that a reader will get.
    """
    as_read_back = msgspec.convert(as_builtins(record), type(record))
    return msgspec.structs.replace(as_read_back, digest=digest(as_builtins(as_read_back)))


class NoRecord(InputError):
    """The file is undamaged, but it is not something that metrolab issued."""

    def __init__(self) -> None:
        super().__init__(
            "it is not a metrolab record, and holds none. Name a file as `metrolab run --out` wrote it, not a copy "
            "printed anew."
        )


class DamagedRecord(InputError):
    """The file is a record, but no release can have written it as it stands."""


@dataclass(frozen=True)
class StoredRecord:
    """A stored record: `record` is what this release understands of it, and `plain` is all the JSON in its file."""

    record: Record
    plain: dict[str, Any]

    @property
    def is_intact(self) -> bool:
        """Tell whether the digest still matches the content of the file."""
        return self.record.digest == digest(self.plain)


def decode(data: bytes) -> StoredRecord:
    """Read a record from the bytes of a JSON file. Its digest is not checked here: see `Stored.is_intact`."""
    try:
        text, _ = files.decode(data)
        content = msgspec.json.decode(text)
    except (msgspec.DecodeError, RecursionError) as error:
        raise InputError(f"it is not a whole JSON record ({error}). Get an undamaged copy.") from None
    if not isinstance(content, dict) or "format" not in content or "results" not in content:
        raise NoRecord
    if content["format"] not in (1, 2):
        raise InputError(
            f"this release reads records of formats 1 and 2, not {content['format']}. Install a newer metrolab."
        )
    json.loads(text, object_pairs_hook=_refuse_repeated_keys, parse_float=str, parse_int=str)
    try:
        return StoredRecord(msgspec.convert(content, Record), content)
    except msgspec.ValidationError as error:
        raise DamagedRecord(f"the record is damaged ({error}). Get an undamaged copy.") from None


def _refuse_repeated_keys(pairs: list[tuple[str, Any]]) -> None:
    """The digest covers only the last value of a key, while a person or another program may read the first."""
    if len(dict(pairs)) == len(pairs):
        return
    key, _ = Counter(key for key, _ in pairs).most_common(1)[0]
    raise DamagedRecord(f"the record was changed: it has the key {quoted(key)} twice. Get an undamaged copy.")
