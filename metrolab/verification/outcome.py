"""What verifying one file has found."""

from dataclasses import dataclass, field

from metrolab import displays

VERIFIED = "VERIFIED"
TO_RECALL = "intact as issued, but to be recalled"
NOT_VERIFIED = "NOT VERIFIED"

_MOST_DISPLAYED = 5


@dataclass(repr=False)
class Verification:
    """The outcome of `verify`, which is true if nothing differs.

    `checked` says what was done, what was allowed for, and what could not be checked. `corrections` are those of the
    `differences` that come from a fault of the release that issued the file. `unproven` names, in short phrases that
    can follow "not proven:", what could not be proven.
    """

    differences: list[str] = field(default_factory=list)
    checked: list[str] = field(default_factory=list)
    corrections: list[str] = field(default_factory=list)
    unproven: list[str] = field(default_factory=list)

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

    def add_correction(self, text: str) -> None:
        """Note a difference that comes from a known fault of the issuing release."""
        self.differences.append(text)
        self.corrections.append(text)

    def __repr__(self) -> str:
        return displays.as_text(self.verdict, self._fields())

    def _repr_html_(self) -> str:
        return displays.as_html(self.verdict, self._fields())

    def _fields(self) -> displays.Fields:
        fields = [("Differs", text) for text in self.differences[:_MOST_DISPLAYED]]
        if len(self.differences) > _MOST_DISPLAYED:
            fields.append(("Differs", f"{len(self.differences) - _MOST_DISPLAYED} more are in `differences`."))
        return fields + [("Checked", text) for text in self.checked]
