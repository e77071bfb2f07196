"""Ways to make `InputError.path` more exact than the place that the message names."""

from collections.abc import Iterator
from contextlib import contextmanager

from metrolab.errors import InputError, Key

Keys = tuple[Key, ...]


class EstimateError(InputError):
    """The estimate of an input is at fault, whichever of the input's keys gives it."""


def error_about(key: Key, message: str) -> InputError:
    """Return an error whose path is this key. The message is left as it is, since it names the key in its own words."""
    error = InputError(message)
    error.path = (key,)
    return error


@contextmanager
def within(*keys: Key) -> Iterator[None]:
    """Put these keys in front of the path of any InputError that is raised inside, and leave its message as it is."""
    try:
        yield
    except InputError as error:
        error.path = (*keys, *error.path)
        raise


@contextmanager
def blamed_on(*keys: Key) -> Iterator[None]:
    """Make these keys the whole path of any InputError that is raised inside.

    This is for tables that are made from a file of readings, whose keys do not stand in the budget.
    """
    try:
        yield
    except InputError as error:
        error.path = keys
        raise
