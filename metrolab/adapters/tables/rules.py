"""The form in which the reader's decisions are written, so that they can be listed. `rule_list` has all the rules."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Generic, TypeVar

Subject = TypeVar("Subject")
Outcome = TypeVar("Outcome")


@dataclass(frozen=True)
class Rule(Generic[Subject, Outcome]):
    """One step of the reader, with a name, a sentence that says what it does, and the function that does it."""

    name: str
    sentence: str
    apply: Callable[[Subject], Outcome]


def first_outcome(rules: Iterable[Rule[Subject, Outcome | None]], subject: Subject, default: Outcome) -> Outcome:
    """Apply the rules in order, and return the first outcome that is not None, or else the default."""
    for rule in rules:
        outcome = rule.apply(subject)
        if outcome is not None:
            return outcome
    return default
