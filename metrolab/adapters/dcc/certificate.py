"""What a DCC holds once it is parsed: tables of quantities, each with a value at every point."""

from dataclasses import dataclass

from metrolab.adapters.dcc.dsi_values import Entry
from metrolab.wording import Finding, finding

HAND_REMEDY = "Ask the issuer to correct it, or type the value and its uncertainty into the budget."


@dataclass(frozen=True, kw_only=True)
class CertifiedQuantity:
    """A column of a table. It has numbers, or texts, or else a fault that kept it from being read."""

    names: tuple[str, ...] = ()  # in each language, English first
    ref_types: tuple[str, ...] = ()
    description: str = ""
    forms: tuple[tuple[Entry, ...], ...] = ()  # the same numbers in each unit of a hybrid; the first form is used
    texts: tuple[str, ...] = ()
    has_uncertainty: bool = False
    is_difference: bool = False  # It is a temperature difference, and its numbers in °C have been given the unit K.
    findings: tuple[Finding, ...] = ()
    fault: str = ""

    @property
    def name(self) -> str:
        """The name by which it is shown."""
        return next(iter(self.names + self.ref_types), "unnamed")

    @property
    def entries(self) -> tuple[Entry, ...]:
        """Its numbers, in the unit that is used."""
        return next(iter(self.forms), ())

    @property
    def count(self) -> int:
        """The number of its points."""
        return len(self.entries or self.texts)

    def has_ref_type(self, *words: str) -> bool:
        """Return whether one of its refTypes holds one of these words, which are in lower case."""
        return any(word in ref_type.lower() for ref_type in self.ref_types for word in words)

    def shown(self, row: int) -> str:
        """Return its value at a point, as `at` would name it."""
        if self.texts:
            return self.texts[row]
        entry = self.entries[row]
        return f"{entry.value:.12g} {entry.unit}".strip()

    def all_findings(self) -> list[Finding]:
        """Return what is to be said whenever the quantity is used."""
        doubtful = {entry.doubtful_unit: entry.unit for entry in self.entries if entry.doubtful_unit}
        findings = list(self.findings)
        for written, unit in doubtful.items():
            findings.append(finding("dcc-unit-misspelt", name=self.name, written=written, unit=unit or "1"))
        return findings


@dataclass(frozen=True, kw_only=True)
class ResultTable:
    """Quantities that have the same points. A single value is a table with one point."""

    quantities: tuple[CertifiedQuantity, ...]
    headings: tuple[tuple[str, ...], ...] = ()  # the names of each element around it, the outermost first
    status: str = ""  # such as "before adjustment"
    number: int = 0  # counted from 1

    @property
    def count(self) -> int:
        """The number of its points."""
        return max(quantity.count for quantity in self.quantities)

    @property
    def titles(self) -> list[str]:
        """Its status and one name from each heading."""
        titles = [self.status, *(names[0] for names in self.headings)]
        return list(dict.fromkeys(filter(None, titles)))

    def is_called(self, name: str) -> bool:
        """Return whether a name is its status, one of its headings, or its number as in "table 2"."""
        names = [name for heading in self.headings for name in heading]
        return is_among(name, [*names, self.status, f"table {self.number}"])


@dataclass(frozen=True, kw_only=True)
class Certificate:
    """The results of a DCC, with its number and the laboratory that issued it."""

    number: str
    issuer: str
    tables: tuple[ResultTable, ...]
    is_signed: bool

    def signature_note(self) -> Finding:
        """Return the note that nothing has shown the certificate to be authentic."""
        code = "dcc-signature-not-checked" if self.is_signed else "dcc-without-signature"
        return finding(code, number=self.number, issuer=self.issuer)


def is_among(name: str, names: list[str]) -> bool:
    """Return whether a name is one of these, apart from capitals and spacing."""
    wanted = " ".join(name.split()).casefold()
    return bool(wanted) and any(wanted == other.casefold() for other in names)
