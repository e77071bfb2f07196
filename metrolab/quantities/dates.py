"""A date as a quantity: the days since 1970-01-01, so that the difference of two dates is a time."""

import re
from datetime import date, datetime, timedelta

from metrolab.errors import InputError, quoted

UNIT = "day"
FIRST_DAY = date(1970, 1, 1)
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")


def is_date(written: object) -> bool:
    """Tell whether a budget's entry has the form of a date, such as 2026-03-31."""
    return isinstance(written, str) and bool(_ISO_DATE.fullmatch(written))


def as_days(text: str) -> float:
    """Return the number of days for a date such as 2026-03-31."""
    try:
        return float((date.fromisoformat(text) - FIRST_DAY).days)
    except ValueError:
        raise InputError(f"there is no date {quoted(text)}. Write the year, the month and the day.") from None


def as_text(days: float) -> str:
    """Return a number of days as a date, with the time of day if it has one."""
    try:
        moment = datetime.combine(FIRST_DAY, datetime.min.time()) + timedelta(minutes=round(days * 24 * 60))
    except (OverflowError, ValueError):
        return f"{days:g} days from {FIRST_DAY}"
    return moment.isoformat(" ", "minutes").removesuffix(" 00:00")
