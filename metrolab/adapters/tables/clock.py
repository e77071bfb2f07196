"""Clock times and dates as seconds.

A long log has millions of stamps but few shapes, where a shape is a stamp with every digit replaced by 0. Each shape
is matched once, and all the stamps that have it are then read together as an array of digits.
"""

import re
from datetime import date
from typing import Any

import numpy as np

from metrolab.adapters.doubts import Doubt, choice
from metrolab.errors import InputError
from metrolab.models.graph import Array

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
_DATE = (
    rf"(?P<first>\d{{1,4}}|{_MONTH})(?P<between>[./-]|(?<=[a-z]) | (?=[a-z]))"
    rf"(?P<middle>\d\d?|{_MONTH}),?(?P=between)(?P<last>\d{{1,4}})"
)
_TIME = r"(?P<hours>\d{1,4}):(?P<minutes>\d\d)(?::(?P<seconds>\d\d))?(?:[.,:](?P<fraction>\d{1,12})\d*)?"
_ZONE = r"(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone_hours>\d\d):?(?P<zone_minutes>\d\d)?)?"
STAMP = re.compile(rf"(?:{_DATE}(?:[ T,_]+|$))?(?:{_TIME} ?(?P<half>[ap]m)? ?{_ZONE})?", re.IGNORECASE | re.ASCII)
STAMP_WIDTH = 48  # the most characters that a stamp can have

_SECONDS_PER_DAY = 86_400
_LATEST_YEAR = 2068  # A year written as 69 or more is of the last century, by POSIX.
_DIGITS_TO_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)


def dates_and_times(stamps: Any) -> tuple[Any, Array]:
    """Return the date of each stamp as yyyymmdd, and its time of day in seconds.

    A stamp without a date has the date 0. The time is NaN for the first text that is no stamp, and may be NaN for
    those after it. A date such as 03/04/2026 may have its day or its month first, so it keeps the order in which it
    was written, and is marked by a minus sign.
    """
    stamps = np.ascontiguousarray(stamps, f"S{STAMP_WIDTH}")
    characters = stamps.view(np.uint8).reshape(len(stamps), STAMP_WIDTH)
    shapes = np.frombuffer(stamps.tobytes().translate(_DIGITS_TO_ZEROS), stamps.dtype)
    dates = np.zeros(len(stamps), np.int32)
    seconds = np.full(len(stamps), np.nan)

    unread = np.arange(len(stamps))
    while len(unread):
        shape = shapes[unread[0]]
        text = shape.decode("ascii", "replace").rstrip()
        match = STAMP.fullmatch(text)
        if not text or not match:
            break
        has_shape = shapes[unread] == shape
        positions = unread[has_shape]
        alike = characters[positions]
        dates[positions] = _packed_dates(alike, match)
        seconds[positions] = _times_of_day(alike, match)
        unread = unread[~has_shape]
    return dates, seconds


def _field(characters: Any, shape: re.Match[str], name: str) -> Any:
    """Return one field of each stamp as a number, which is 0 if the shape lacks that field."""
    text = shape[name] or ""
    if text.isalpha():
        return _MONTHS.index(text[:3].lower()) + 1
    number = np.zeros(len(characters), np.int64)
    for position in range(*shape.span(name)):
        number = 10 * number + (characters[:, position] - ord("0"))
    return number


def _times_of_day(characters: Any, shape: re.Match[str]) -> Any:
    hours = _field(characters, shape, "hours")
    minutes = _field(characters, shape, "minutes")
    seconds = _field(characters, shape, "seconds")
    if shape["fraction"] and not shape["seconds"]:  # A stopwatch's 02:15.3 has no hours.
        seconds = minutes
        minutes = hours
        hours = 0
    if shape["half"]:
        hours = hours % 12
        if shape["half"].lower() == "pm":
            hours = hours + 12

    zone = 3600 * _field(characters, shape, "zone_hours") + 60 * _field(characters, shape, "zone_minutes")
    if shape["sign"] == "-":
        zone = -zone
    fraction = _field(characters, shape, "fraction") / 10 ** len(shape["fraction"] or "")
    time = 3600 * hours + 60 * minutes + seconds - zone + fraction
    return np.where(seconds > 60, np.nan, time)  # 60 is a leap second.


def _packed_dates(characters: Any, shape: re.Match[str]) -> Any:
    if not shape["first"]:
        return 0
    first = _field(characters, shape, "first")
    middle = _field(characters, shape, "middle")
    last = _field(characters, shape, "last")
    if len(shape["first"]) == 4 and shape["first"].isdigit():
        return _pack(year=first, month=middle, day=last)

    year = np.where(last < 100, last + 2000, last)
    if shape["middle"].isalpha() or shape["between"] == ".":
        return _pack(year=year, month=middle, day=first)
    month_first = _pack(year=year, month=first, day=middle)
    if shape["first"].isalpha():
        return month_first
    return -month_first


def _pack(year: Any, month: Any, day: Any) -> Any:
    return 10_000 * year + 100 * month + day


def elapsed(dates: Any, seconds: Array, day_first: bool | None) -> Array:
    """Return the seconds since the first stamp, from the results of `dates_and_times`.

    Without dates, a clock that goes back by more than half a day has passed midnight.
    """
    time: Array = seconds - seconds[0]
    if dates.any():
        _add_days(time, dates, day_first, has_times=bool(seconds.any()))
    else:
        for midnight in np.flatnonzero(np.diff(seconds) < -_SECONDS_PER_DAY / 2):
            time[midnight + 1 :] += _SECONDS_PER_DAY
    return np.round(time, 9, out=time)


def days_since(first_day: date, dates: Any, seconds: Array, day_first: bool | None) -> Array:
    """Return the days from `first_day` to each stamp, from the results of `dates_and_times`."""
    if not dates.all():
        raise InputError("it has a time of day without a date. Give each row its date.")
    if (np.abs(dates) // 10_000 > _LATEST_YEAR).any():
        raise InputError(f"it has a date that was read as later than {_LATEST_YEAR}. Write years with four digits.")
    days = np.array(_day_numbers(dates.tolist(), day_first, has_times=False)) - first_day.toordinal()
    return np.asarray(days + seconds / _SECONDS_PER_DAY)


def _add_days(time: Array, dates: Any, day_first: bool | None, has_times: bool) -> None:
    starts = np.flatnonzero(dates[1:] != dates[:-1]) + 1
    if not len(starts):
        return
    ends = [*starts[1:], len(time)]
    first_day, *later_days = _day_numbers(dates[[0, *starts]].tolist(), day_first, has_times)
    for start, end, day in zip(starts, ends, later_days, strict=True):
        time[start:end] += _SECONDS_PER_DAY * (day - first_day)


def _day_numbers(dates: list[int], day_first: bool | None, has_times: bool) -> tuple[int, ...]:
    """Return the ordinal of each date. If the order of day and month is not set, the dates must settle it."""
    orders = [True, False]
    if day_first is not None:
        orders = [day_first]
    candidates = set()
    for order in orders:
        days = _ordinals(dates, day_first=order)
        if days:
            candidates.add(days)
    if not candidates:
        raise InputError("it has a date that does not exist. Correct it, or check `day_first`.")
    if len(candidates) == 1:
        return candidates.pop()

    consecutive = [days for days in candidates if (np.diff(days) == 1).all()]
    if has_times and len(consecutive) == 1:  # The log ran overnight.
        return consecutive[0]
    raise Doubt(
        "its dates may have the day or the month first. Set day_first = true or day_first = false.",
        [choice("day/month/year", day_first=True), choice("month/day/year", day_first=False)],
    )


def _ordinals(dates: list[int], day_first: bool) -> tuple[int, ...] | None:
    """Return the ordinal of each packed date, or None if one of them does not exist in this order."""
    days = []
    for packed in dates:
        year, month_and_day = divmod(abs(packed), 10_000)
        month, day = divmod(month_and_day, 100)
        if packed < 0 and day_first:
            month, day = day, month
        try:
            days.append(date(year, month, day).toordinal())
        except ValueError:
            return None
    return tuple(days)
