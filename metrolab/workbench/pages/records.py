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

_LISTED = 200


@dataclass(frozen=True)
class Entry:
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
        texts = self.name, self.digest, self.number, self.item, self.customer, self.date, self.decision, self.replaces
        text = " ".join((*texts, *self.statements, "draft" * self.draft, self.fault)).casefold()
        return all(word in text for word in words)


def show(call: Call) -> Response:
    paths = call.folder.walk(".json")
    entries = [entry for path in paths if (entry := _entry(path, call.folder.name(path), stamp(path)))]
    replaced_by, digests = defaultdict[str, list[str]](list), defaultdict[str, set[str]](set)
    for entry in entries:
        if not (entry.draft or entry.fault):  # neither replaces anything
            digests[entry.number].add(entry.digest)
            replaced_by[entry.replaces] += [entry.number] if entry.replaces else []
    words = call.text("search").casefold().split()
    matching = [entry for entry in entries if entry.mentions(words)]
    matching.sort(key=lambda entry: (entry.date, entry.number), reverse=True)
    listed = [(entry, _copies(call, entry)) for entry in matching[:_LISTED]]
    return rendering.page(
        "records",
        bench=call.bench,
        listed=listed,
        matching=len(matching),
        search=call.text("search"),
        replaced_by=replaced_by,
        shared={number for number, own in digests.items() if len(own) > 1},
    )


@lru_cache(maxsize=100_000)
def _entry(path: Path, name: str, unchanged_since: object) -> Entry | None:
    try:
        stored = storage.decode(files.contents(path))
    except storage.DamagedRecord:
        return Entry(name, fault="damaged")
    except InputError:
        return Entry(name, fault="unreadable") if archive.is_named_as_issued(path) else None
    record, fields = stored.record, stored.record.budget.certificate
    statements = [result.statement for result in record.results.values()]
    return Entry(
        name=name,
        digest=record.digest,
        number=fields.number,
        item="; ".join(filter(None, (fields.item or record.title, fields.item_id))),
        customer=fields.customer,
        date=str(fields.issued or ""),
        statements=(f"{len(record.series.points)} points",) if record.series else tuple(statements),
        decision=contents.decision(record) or "",
        replaces=fields.replaces,
        draft=bool(record.missing),
        fault="" if stored.is_intact else "altered",
    )


def _copies(call: Call, entry: Entry) -> list[str]:
    names = [Path(entry.name).with_suffix(suffix).as_posix() for suffix in (".pdf", ".html", ".xml", ".xlsx")]
    return [name for name in names if call.folder.holds(call.folder.root / name)] + [entry.name]


def verify(call: Call) -> Response:
    """Of a file of the folder, or of the bytes that were dropped. These are read as data, and not kept."""
    name = call.file or call.text("name")
    with at(name):
        verification = certificates.verify_contents(files.contents(call.folder.path(name)) if call.file else call.body)
    return rendering.page("verdict", name=name, verification=verification)
