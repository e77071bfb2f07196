"""A stop for what a file leaves open, with the keys that would settle it."""

from collections.abc import Iterable

from metrolab.errors import InputError
from metrolab.report_items import Data


class Choice(Data, frozen=True):
    """One way to settle a doubt: `keys` go into the budget's `readings` table."""

    label: str
    keys: dict[str, str | int | bool]


class Doubt(InputError):
    """The file can be read in more than one way."""

    def __init__(self, message: str, choices: Iterable[Choice] = ()) -> None:
        super().__init__(message)
        self.choices = list(choices)


def choice(label: str, **keys: str | int | bool) -> Choice:
    return Choice(label, keys)
