"""`metrolab verify` recomputes records and certificates."""

from argparse import ArgumentParser, Namespace
from collections import Counter
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from metrolab import displays
from metrolab.cli import console, exit_status
from metrolab.errors import InputError

if TYPE_CHECKING:
    from metrolab.verification.outcome import Verification

SUMMARY = "recompute records or certificates"
EXAMPLES = ["certificate.pdf", "record.json --raw readings", "archive"]

_MOST_DIFFERENCES_OF_ONE_FILE = 50
_MOST_DIFFERENCES_AMONG_MANY_FILES = 2  # for each file
_MOST_RESULTS_OF_ONE_FILE = 200
_MOST_RESULTS_AMONG_MANY_FILES = 12  # for each file
_SKIPPED = "skipped, as it holds no metrolab record"
_PAGES_ONLY = "of pages only, and not checked"
_RECALL = "The release that issued it was at fault. Evaluate the budget anew, and replace it (ISO/IEC 17025, 7.10)."


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's flags."""
    parser.add_argument(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="a record (.json), a certificate (.pdf, .html, .xml), a folder or a pattern",
    )
    parser.add_argument("--raw", type=Path, metavar="DIR", help="check the source files in this folder too")
    parser.add_argument(
        "--model", type=Path, metavar="FILE", help="the Python file that declares the record's model; it is run"
    )
    parser.add_argument(
        "--trust",
        type=Path,
        action="append",
        default=[],
        metavar="CERT",
        help="a certificate by which to judge the signature or its time stamp",
    )


def execute(arguments: Namespace) -> int:
    """Verify one file in detail, or many with a line for each. The check fails unless all are verified."""
    from metrolab.verification import archive, certificates

    verify = partial(certificates.verify, raw=arguments.raw, model=arguments.model, trust=arguments.trust)
    paths = archive.files(arguments.files)
    names_one_file = len(paths) == 1 and paths == arguments.files
    if names_one_file:
        return _verify_one(paths[0], verify)
    return _verify_many(paths, arguments.files, verify)


def _verify_one(path: Path, verify: Callable[[Path], "Verification"]) -> int:
    from metrolab.verification.outcome import TO_RECALL

    verification = verify(path)
    lines = list(verification.checked)
    lines.extend(_stated_lines(verification))
    lines.extend(_difference_lines(verification, _MOST_DIFFERENCES_OF_ONE_FILE))
    lines.append(f"{path}: {verification.verdict_line}")
    if verification.verdict == TO_RECALL:
        lines.append(_RECALL)
    _show(lines)
    if verification:
        return exit_status.DONE
    return exit_status.CHECK_FAILED


def _verify_many(paths: list[Path], named_paths: list[Path], verify: Callable[[Path], "Verification"]) -> int:
    """Verify each file, and then count the verdicts. A file without a record is skipped, unless the user named it."""
    from metrolab.verification import archive
    from metrolab.verification.outcome import NOT_VERIFIED, TO_RECALL, VERIFIED
    from metrolab.verification.pages_only import PagesOnlyCopy

    counts: Counter[str] = Counter()
    stated = {}
    for path in paths:
        try:
            verification = archive.outcome(path, verify, path in named_paths)
        except PagesOnlyCopy as copy:
            counts[_PAGES_ONLY] += 1
            _show([str(copy)])
            continue
        if verification is None:
            counts[_SKIPPED] += 1
            _show([f"{path}: {_SKIPPED}"])
            continue
        counts[verification.verdict] += 1
        details = _difference_lines(verification, _MOST_DIFFERENCES_AMONG_MANY_FILES)
        if verification.stated:
            stated[path] = verification.stated
            fields = verification.stated.fields(_MOST_RESULTS_AMONG_MANY_FILES)
            details.append("The record states: " + " | ".join(f"{label} {text}" for label, text in fields))
        _show([f"{path}: {verification.verdict_line}", *(f"    {line}" for line in details)])

    shared_numbers = archive.numbers_used_twice(stated)
    _show(_shared_number_line(number, files) for number, files in shared_numbers.items())

    checked = len(paths) - counts[_SKIPPED] - counts[_PAGES_ONLY]
    if checked == 0:
        raise InputError("none of these files holds a metrolab record. Name the folder that `--out` wrote into.")
    totals = [f"{counts[VERIFIED]} of {checked} verified"]
    other_totals = {TO_RECALL: "to be recalled", NOT_VERIFIED: "failed", _SKIPPED: "skipped", _PAGES_ONLY: _PAGES_ONLY}
    for verdict, words in other_totals.items():
        if counts[verdict]:
            totals.append(f"{counts[verdict]} {words}")
    console.show("; ".join(totals) + ".\n")
    if counts[TO_RECALL]:
        console.show(_RECALL + "\n")

    if counts[VERIFIED] == checked and not shared_numbers:
        return exit_status.DONE
    return exit_status.CHECK_FAILED


def _show(lines: Iterable[str]) -> None:
    """Write each text as one line, so that a line break in a file cannot feign a verdict."""
    for line in lines:
        console.show(displays.printable(line) + "\n")


def _stated_lines(verification: "Verification") -> list[str]:
    if verification.stated is None:
        return ["What the record states cannot be read."]
    fields = verification.stated.fields(_MOST_RESULTS_OF_ONE_FILE)
    return displays.as_text("The record states:", fields).split("\n")


def _shared_number_line(number: str, files: list[Path]) -> str:
    return (
        f"FAILED: {len(files)} different final certificates have the same number, {number}: "
        f"{', '.join(map(str, files))}. Give each its own number (ISO/IEC 17025, 7.8.2.1)."
    )


def _difference_lines(verification: "Verification", most: int) -> list[str]:
    """Return a line for each difference, the unexplained ones first. A known correction must not read as tampering."""
    unexplained = []
    corrected = []
    for difference in verification.differences:
        if difference in verification.corrections:
            corrected.append(f"CORRECTED {difference}")
        else:
            unexplained.append(f"DIFFERS {difference}")
    lines = unexplained + corrected
    if len(lines) > most:
        return [*lines[:most], f"... and {len(lines) - most} more."]
    return lines
