"""Clock times and dates as seconds. Cells that are written alike are read together, digit by digit."""

import re
from datetime import date
from typing import Any

import numpy as np

from metrolab.adapters.doubts import Doubt, choice
from metrolab.errors import InputError
from metrolab.models.graph import Array

_MONTHS = ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"]
_MONTH = rf"(?:{'|'.join(_MONTHS)})[a-z]*"
STAMP = re.compile(
    rf"(?:(?P<a>\d{{1,4}}|{_MONTH})(?P<between>[./-]|(?<=[a-z]) | (?=[a-z]))(?P<b>\d\d?|{_MONTH}),?(?P=between)"
    r"(?P<c>\d{1,4})(?:[ T,_]+|$))?"
    r"(?:(?P<hours>\d{1,4}):(?P<minutes>\d\d)(?::(?P<seconds>\d\d))?(?:[.,:](?P<fraction>\d{1,12})\d*)?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|gmt)?(?:(?P<sign>[+-])(?P<zone>\d\d):?(?P<zone_minutes>\d\d)?)?)?",
    re.IGNORECASE | re.ASCII,
)
_DAY = 86_400
_ZEROS = bytes.maketrans(b"123456789", b"0" * 9)
WIDTH = 48  # characters that a stamp can have


def fields(stamps: Any) -> tuple[Any, Array]:
    """Each date as yyyymmdd (0 for none), and each time of day in seconds (NaN for what is no stamp).

    A date with slashes and its year last may have its day or its month first: it is negative, and left as written.
    """
    stamps = np.ascontiguousarray(stamps, f"S{WIDTH}")
    digits = stamps.view(np.uint8).reshape(len(stamps), WIDTH)
    shapes = np.frombuffer(stamps.tobytes().translate(_ZEROS), stamps.dtype)
    dates, seconds = np.zeros(len(stamps), np.int32), np.full(len(stamps), np.nan)
    waiting = np.arange(len(stamps))
    while len(waiting):
        is_alike = shapes[waiting] == shapes[waiting[0]]
        alike, waiting = waiting[is_alike], waiting[~is_alike]
        text = shapes[alike[0]].decode("ascii", "replace").rstrip()
        if not text or not (match := STAMP.fullmatch(text)):
            break
        dates[alike], seconds[alike] = _read_alike(digits[alike], match)
    return dates, seconds


def _read_alike(digits: Any, shape: re.Match[str]) -> tuple[Any, Any]:
    def field(name: str) -> Any:
        if (text := shape[name] or "").isalpha():
            return _MONTHS.index(text[:3].lower()) + 1
        number = np.zeros(len(digits), np.int64)
        for position in range(*shape.span(name)):
            number = 10 * number + (digits[:, position] - ord("0"))
        return number

    hours, minutes, seconds = field("hours"), field("minutes"), field("seconds")
    if shape["fraction"] and not shape["seconds"]:  # a stopwatch's 02:15.3
        hours, minutes, seconds = 0, hours, minutes
    if shape["half"]:
        hours = hours % 12 + 12 * (shape["half"].lower() == "pm")
    zone = (3600 * field("zone") + 60 * field("zone_minutes")) * (-1 if shape["sign"] == "-" else 1)
    time = 3600 * hours + 60 * minutes + seconds - zone + field("fraction") / 10 ** len(shape["fraction"] or "")
    time = np.where(seconds > 60, np.nan, time)
    if not shape["a"]:
        return 0, time
    a, b, c = field("a"), field("b"), field("c")
    if len(shape["a"]) == 4 and shape["a"].isdigit():
        return 10_000 * a + 100 * b + c, time
    year = 10_000 * np.where(c < 100, c + 2000, c)
    if shape["b"].isalpha() or shape["between"] == ".":
        return year + 100 * b + a, time
    return (year + 100 * a + b) * (1 if shape["a"].isalpha() else -1), time


def elapsed(dates: Any, seconds: Array, day_first: bool | None) -> Array:
    """Seconds since the first stamp. Without dates, a clock that goes back by over half a day has passed midnight."""
    time: Array = seconds - seconds[0]
    if not dates.any():
        for midnight in np.flatnonzero(np.diff(seconds) < -_DAY / 2):
            time[midnight + 1 :] += _DAY
    elif len(starts := np.flatnonzero(dates[1:] != dates[:-1]) + 1):
        days = _days(dates[[0, *starts]].tolist(), day_first, bool(seconds.any()))
        for start, end, day in zip(starts, [*starts[1:], len(time)], days[1:], strict=True):
            time[start:end] += _DAY * (day - days[0])
    return np.round(time, 9, out=time)


def _days(dates: list[int], day_first: bool | None, has_times: bool) -> list[int]:
    orders = (True, False) if day_first is None else (day_first,)
    possible = {days for order in orders if (days := _ordinals(dates, order))}
    if not possible:
        raise InputError("it has a date that does not exist. Correct it, or check `day_first`.")
    next_days = [days for days in possible if has_times and (np.diff(days) == 1).all()]  # a log that ran overnight
    if len(possible) > 1 and len(next_days) != 1:
        raise Doubt(
            "its dates may have the day or the month first. Set day_first = true or day_first = false.",
            [choice("day/month/year", day_first=True), choice("month/day/year", day_first=False)],
        )
    return list((next_days or list(possible))[0])


def _ordinals(dates: list[int], day_first: bool) -> tuple[int, ...] | None:
    days = []
    for packed in dates:
        year, month, day = abs(packed) // 10_000, abs(packed) // 100 % 100, abs(packed) % 100
        try:
            days.append((date(year, day, month) if packed < 0 and day_first else date(year, month, day)).toordinal())
        except ValueError:
            return None
    return tuple(days)
