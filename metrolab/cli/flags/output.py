"""The flags `--out` and `--format`, which say where a command writes its files and in which formats."""

from argparse import ArgumentParser, Namespace
from collections.abc import Sequence
from pathlib import Path

from metrolab.errors import InputError

CERTIFICATE_FORMATS = ("html", "pdf", "dcc", "xlsx")
REPORT_FORMATS = ("html", "pdf")

_FLAGS_THAT_NEED_OUT = ("format", "templates", "sign", "against")


def add_arguments(parser: ArgumentParser, contents: str, allowed: Sequence[str]) -> None:
    """Declare the flags. `contents` says in the help what is written."""
    parser.add_argument("--out", type=Path, metavar="DIR", help=f"write {contents} into this folder")
    parser.add_argument(
        "--format", metavar="LIST", help=f"any of {', '.join(allowed)}, separated by commas (default: html)"
    )


def formats(arguments: Namespace, allowed: Sequence[str]) -> list[str]:
    """Return the formats to write, and refuse any flag that would have no effect because nothing is written."""
    from metrolab.reporting import issuing

    values = vars(arguments)  # not every command has every flag
    for flag in _FLAGS_THAT_NEED_OUT:
        if values.get(flag) and not arguments.out:
            raise InputError(f"--{flag} applies to files, and none are written. Add --out DIR.")

    if arguments.format:
        names = [name.strip().lower() for name in arguments.format.split(",")]
    elif values.get("sign"):
        names = ["pdf"]
    else:
        names = ["html"]
    issuing.check_formats(names, allowed)
    return names
