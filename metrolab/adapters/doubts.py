"""The error for a file that can be read in several ways, with the keys that would choose one."""

from collections.abc import Iterable

from metrolab.errors import InputError
from metrolab.report_items import Data


class Choice(Data, frozen=True):
    """One way to settle a doubt. The user sees `label`, and `keys` go into the budget's `readings` table."""

    label: str
    keys: dict[str, str | int | bool]


class Doubt(InputError):
    """The file can be read in more than one way. The workbench offers the `choices` to the user."""

    def __init__(self, message: str, choices: Iterable[Choice] = ()) -> None:
        super().__init__(message)
        self.choices = list(choices)


def choice(label: str, **keys: str | int | bool) -> Choice:
    """Return the choice that sets these keys of the `readings` table."""
    return Choice(label, keys)
