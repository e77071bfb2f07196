"""The flags that say how a file of readings is laid out. Each stands for a key of a budget's `readings` table."""

import re
from argparse import ArgumentParser, BooleanOptionalAction, Namespace
from pathlib import Path
from typing import TYPE_CHECKING

from metrolab.errors import InputError, quoted

if TYPE_CHECKING:
    from metrolab.adapters.readings import Request

_NUMBER = re.compile(r"-?(?:0|[1-9][0-9]{0,8})(?:\.[0-9]*[1-9])?")  # 007 and 1.10 are labels


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the flags."""
    add = parser.add_argument
    add("--sheet", help="the sheet of a workbook, by name or number")
    add("--encoding", help="the encoding of a text file, such as cp1251, if the detected one is wrong")
    add("--separator", choices=[",", ";", "|", "tab", "space", "none"], metavar="S", help="one of , ; | tab space none")
    add("--decimal", choices=[".", ","], metavar="MARK", help="the decimal mark, . or ,")
    add("--header-row", type=int, metavar="N", help="the row of the header; 0 for none")
    add("--first-row", type=int, metavar="N", help="the first row to read")
    add("--last-row", type=int, metavar="N", help="the last row to read")
    add("--where", action="append", metavar="COLUMN=VALUE", help="read only such rows; may be given several times")
    add("--hidden-rows", choices=["skip", "read"], help="what to do with a workbook's hidden or filtered rows")
    add("--summaries", choices=["skip", "read"], help="what to do with rows that look like a mean or a sum")
    add("--signs", choices=["apply", "ignore"], help="whether a dash beside a number, or brackets, make it negative")
    add("--flags", choices=["skip", "read"], help="what to do with readings that are flagged, as by * or unstable")
    add("--across", action=BooleanOptionalAction, help="whether the readings run along a row")


def request(arguments: Namespace, path: Path, **overrides: object) -> "Request":
    """Return the request to read a file, from every flag that is named like one of a request's keys."""
    from metrolab.adapters.readings import Request
    from metrolab.records.checking import checked

    table = {key: value for key, value in vars(arguments).items() if key in Request.__struct_fields__}
    table.update(overrides)
    for key, value in table.items():
        # A sheet or a column may be given by its number. But the unit "1" is no number.
        if isinstance(value, str) and value.isdecimal() and key != "unit":
            table[key] = int(value)
    table["where"] = _conditions(table.get("where") or [])
    table["ignore"] = table.get("ignore") or []
    table["file"] = str(path)
    return checked(table, Request)


def _conditions(flags: list[str]) -> dict[str, str | float]:
    """Return the table `where` that the flags `--where COLUMN=VALUE` stand for."""
    where: dict[str, str | float] = {}
    for flag in flags:
        heading, equals, wanted = (part.strip() for part in flag.partition("="))
        if not heading or not equals:
            raise InputError(f"--where has {quoted(flag)}. Give a column and a value, as in --where Probe=T1.")
        if heading in where:
            raise InputError(f"--where names {quoted(heading)} twice, but a row has one value there. Give one.")
        where[heading] = float(wanted) if _NUMBER.fullmatch(wanted) else wanted
    return where
