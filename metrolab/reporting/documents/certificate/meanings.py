"""What page one says that a result is, and what its percentages are of. All of it is read from the record."""

from collections.abc import Iterator

from metrolab.records.record import Percentage, Record, Role
from metrolab.reporting import contents
from metrolab.reporting.documents.notation import Notation
from metrolab.reporting.typesetting import join_non_empty

_NAMES_OF_ROLES = {"error": "Error", "correction": "Correction"}
_USES_OF_PERCENTAGES = {
    "limits": "the limits",
    "guard_band": "the guard band",
    "cmc": "the CMC",
    "relative_U": "the relative U",
}


def introduction(notation: Notation, name: str) -> str:
    """Return the words that introduce a result: its description and, for an error or a correction, its sign."""
    description = notation.record.results[name].description
    role = contents.comparing_role(notation.record, name)
    if role is None:
        return description
    return join_non_empty(", ", description or _NAMES_OF_ROLES[role.kind], notation.name(name), sign(notation, role))


def sign(notation: Notation, role: Role) -> str:
    """Say which way round an error or a correction is, or nothing if the budget names no indication."""
    if role.indication is None:
        return ""
    indication = notation.name(role.indication)
    if role.reference is None:
        return notation.phrase(f"sign-of-{role.kind}-alone", indication=indication)
    return notation.phrase(f"sign-of-{role.kind}", indication=indication, reference=notation.name(role.reference))


def percentage_sentences(notation: Notation) -> Iterator[str]:
    """Yield sentences that say what each percentage is of. Uses that have the same base share a sentence."""
    record = notation.record
    for name in record.results:
        uses_by_base: dict[str, list[str]] = {}
        for use, words in _USES_OF_PERCENTAGES.items():
            bases = _bases(notation, name, use)
            if bases:
                uses_by_base.setdefault(" or of ".join(bases), []).append(words)
        for base, uses in uses_by_base.items():
            listed = join_non_empty(" and ", ", ".join(uses[:-1]), uses[-1])
            if len(record.results) > 1:
                listed += f" of {notation.name(name)}"
            yield notation.phrase("percentages-are-of", uses=listed, base=base)


def _bases(notation: Notation, name: str, use: str) -> list[str]:
    """Return the words for each base that one use has at any point, with its name written as the page does."""
    bases = []
    for percentage in _percentages(notation.record, name, use):
        words = percentage.words.split(" ")
        bases.append(" ".join(notation.name(word) if word == percentage.name else word for word in words))
    return list(dict.fromkeys(bases))


def _percentages(record: Record, name: str, use: str) -> Iterator[Percentage]:
    results = [point.results[name] for point in contents.points(record)] or [record.results[name]]
    for result in results:
        yield from result.percentages.get(use, [])
