"""The page for the assessor: the verdict on a certificate, and the register of the folder's records."""

from collections import defaultdict
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path

from starlette.responses import Response

from metrolab.adapters import files
from metrolab.errors import InputError, at
from metrolab.records import storage
from metrolab.reporting import contents
from metrolab.verification import archive, certificates
from metrolab.workbench import rendering
from metrolab.workbench.folder import stamp
from metrolab.workbench.web.requests import Call

_MOST_LISTED = 200


@dataclass(frozen=True)
class RegisterEntry:
    """A line of the register. `fault` says why its figures cannot be trusted."""

    name: str
    digest: str = ""
    number: str = ""
    item: str = ""
    customer: str = ""
    date: str = ""
    statements: tuple[str, ...] = ()
    decision: str = ""
    replaces: str = ""
    draft: bool = False
    fault: str = ""

    def mentions(self, words: list[str]) -> bool:
        """Return whether the line has all of these words, which are in lower case."""
        texts = [self.name, self.digest, self.number, self.item, self.customer, self.date, self.decision]
        texts += [self.replaces, *self.statements, self.fault]
        if self.draft:
            texts.append("draft")
        text = " ".join(texts).casefold()
        return all(word in text for word in words)


def show(call: Call) -> Response:
    """Show the folder's records that match the search, the latest first."""
    entries = []
    for path in call.folder.walk(".json"):
        entry = _entry(path, call.folder.name(path), stamp(path))
        if entry is not None:
            entries.append(entry)
    issued = [entry for entry in entries if not entry.draft and not entry.fault]
    words = call.text("search").casefold().split()
    matching = [entry for entry in entries if entry.mentions(words)]
    matching.sort(key=lambda entry: (entry.date, entry.number), reverse=True)
    return rendering.page(
        "records",
        bench=call.bench,
        listed=[(entry, _copies(call, entry)) for entry in matching[:_MOST_LISTED]],
        matching=len(matching),
        search=call.text("search"),
        replaced_by=_replacements(issued),
        shared=_numbers_used_twice(issued),
    )


def _replacements(issued: list[RegisterEntry]) -> defaultdict[str, list[str]]:
    """Return, by the number of a certificate, the numbers of those that replace it."""
    replaced_by = defaultdict(list)
    for entry in issued:
        if entry.replaces:
            replaced_by[entry.replaces].append(entry.number)
    return replaced_by


def _numbers_used_twice(issued: list[RegisterEntry]) -> set[str]:
    digests_by_number = defaultdict(set)
    for entry in issued:
        digests_by_number[entry.number].add(entry.digest)
    return {number for number, digests in digests_by_number.items() if len(digests) > 1}


@lru_cache(maxsize=100_000)
def _entry(path: Path, name: str, file_stamp: object) -> RegisterEntry | None:
    """Return the line for a JSON file, or None if it is no record. `file_stamp` renews the cache when it changes."""
    try:
        stored = storage.decode(files.contents(path))
    except storage.DamagedRecord:
        return RegisterEntry(name, fault="damaged")
    except InputError:
        if archive.is_named_as_issued(path):
            return RegisterEntry(name, fault="unreadable")
        return None
    record = stored.record
    certificate = record.budget.certificate
    statements = [result.statement for result in record.results.values()]
    if record.series:
        statements = [f"{len(record.series.points)} points"]
    return RegisterEntry(
        name=name,
        digest=record.digest,
        number=certificate.number,
        item="; ".join(filter(None, (certificate.item or record.title, certificate.item_id))),
        customer=certificate.customer,
        date=str(certificate.issued or ""),
        statements=tuple(statements),
        decision=contents.decision(record) or "",
        replaces=certificate.replaces,
        draft=bool(record.missing),
        fault="" if stored.is_intact else "altered",
    )


def _copies(call: Call, entry: RegisterEntry) -> list[str]:
    """Return the names of a record's certificates, and then its own."""
    names = [Path(entry.name).with_suffix(suffix).as_posix() for suffix in (".pdf", ".html", ".xml", ".xlsx")]
    return [name for name in names if call.folder.holds(call.folder.root / name)] + [entry.name]


def verify(call: Call) -> Response:
    """Verify a file of the folder, or the bytes that were dropped. These are read as data, and are not kept."""
    name = call.file or call.text("name")
    with at(name):
        data = call.body
        if call.file:
            data = files.contents(call.folder.path(name))
        verification = certificates.verify_contents(data)
    return rendering.page("verdict", name=name, verification=verification)
