"""What verifying one file has found."""

from dataclasses import dataclass, field

from metrolab import displays
from metrolab.verification.record_summary import RecordSummary

VERIFIED = "VERIFIED"
TO_RECALL = "intact as issued, but to be recalled"
NOT_VERIFIED = "NOT VERIFIED"

_MOST_DISPLAYED = 5
_MOST_RESULTS_DISPLAYED = 20


@dataclass(repr=False)
class Verification:
    """The outcome of `verify`, which is true if nothing differs.

    `checked` says what was done, what was allowed for, and what could not be checked. `corrections` are those of the
    `differences` that come from a fault of the release that issued the file. `unproven` names, in short phrases that
    can follow "not proven:", what could not be proven. `stated` is what the record itself states, or None if it
    cannot be read.
    """

    differences: list[str] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)
    corrections: list[str] = field(default_factory=list)
    unproven: list[str] = field(default_factory=list)
    stated: RecordSummary | None = None

    def __bool__(self) -> bool:
        return not self.differences

    @property
    def is_intact(self) -> bool:
        """Whether the file is as it was issued, though it may be one to recall."""
        return len(self.differences) == len(self.corrections)

    @property
    def verdict(self) -> str:
        """The outcome in the words that `metrolab verify` prints."""
        if not self.differences:
            return VERIFIED
        if self.is_intact:
            return TO_RECALL
        return NOT_VERIFIED

    @property
    def reservation(self) -> str:
        """What was and was not proven of an intact file. It is empty if nothing is unproven."""
        if not self.is_intact or not self.unproven:
            return ""
        proven = "it matches its record"
        if not self.differences:
            proven = "its figures, units, limits and decisions follow from its record"
        return f"proven: {proven}; not proven: {'; '.join(dict.fromkeys(self.unproven))}"

    @property
    def verdict_line(self) -> str:
        """The verdict, with its reservation if it has one."""
        if self.reservation:
            return f"{self.verdict} ({self.reservation})"
        return self.verdict

    def add_correction(self, text: str) -> None:
        """Note a difference that comes from a known fault of the issuing release."""
        self.differences.append(text)
        self.corrections.append(text)

    def __repr__(self) -> str:
        return displays.as_text(self.verdict_line, self._fields())

    def _repr_html_(self) -> str:
        return displays.as_html(self.verdict_line, self._fields())

    def _fields(self) -> displays.Fields:
        fields = [("Differs", text) for text in self.differences[:_MOST_DISPLAYED]]
        if len(self.differences) > _MOST_DISPLAYED:
            fields.append(("Differs", f"{len(self.differences) - _MOST_DISPLAYED} more are in `differences`."))
        if self.stated:
            fields += self.stated.fields(_MOST_RESULTS_DISPLAYED)
        return fields + [("Checked", text) for text in self.checked]
