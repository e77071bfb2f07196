"""Verifying many files: those that are named, and all in a folder or under a pattern."""

import glob
import re
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path

from metrolab.errors import InputError
from metrolab.records.storage import NoRecord
from metrolab.verification.outcome import Verification
from metrolab.verification.pages_only import PagesOnlyCopy
from metrolab.verification.record_summary import RecordSummary

_SUFFIXES = (".json", ".html", ".htm", ".pdf", ".xml")
# The name of an issued file holds ten digits of its digest. So do the names of reports, which hold no record.
_NAME_WITH_DIGEST = re.compile(r".*-[0-9a-f]{10}[-.]")
_NAME_OF_A_REPORT = re.compile(r"(validation|selftest|batch)-[0-9a-f]{10}\.")


def files(places: Sequence[Path]) -> list[Path]:
    """Return each file that the places name, once. A place is a file, a folder or a pattern.

    Patterns are expanded here, since not every shell does so.
    """
    paths: list[Path] = []
    for place in places:
        paths_of_place = _files_at(place)
        if not paths_of_place:
            raise InputError(f"{place}: there is no .json, .html, .pdf or .xml file there. Check the name.")
        paths += paths_of_place
    return list(dict.fromkeys(paths))


def _files_at(place: Path) -> list[Path]:
    has_wildcards = glob.escape(str(place)) != str(place)
    if has_wildcards and not place.exists():
        matches = sorted(map(Path, glob.glob(str(place), recursive=True)))  # noqa: PTH207
    elif place.is_dir():
        matches = [place]
    else:
        return [place]

    paths: list[Path] = []
    for match in matches:
        if match.is_dir():
            paths += sorted(match.rglob("*"))
        else:
            paths.append(match)
    return [path for path in paths if path.suffix.lower() in _SUFFIXES and not path.is_dir()]


def is_named_as_issued(path: Path) -> bool:
    """Return whether the file has a name such as metrolab gives to a record or a certificate."""
    if _NAME_OF_A_REPORT.match(path.name):
        return False
    return _NAME_WITH_DIGEST.match(path.name) is not None


def outcome(path: Path, verify: Callable[[Path], Verification], is_named: bool) -> Verification | None:
    """Verify one file of many, and report an error as a difference, so that the other files are still verified.

    Return None for a file that lies among the certificates without being one, such as an order. A file that the user
    has named (`is_named`), or that has the name of a certificate, is never skipped. PagesOnlyCopy is raised for a
    customer's copy that cannot be checked, since that is no sign of damage.
    """
    try:
        return verify(path)
    except PagesOnlyCopy:
        raise
    except InputError as error:
        must_hold_a_record = is_named or is_named_as_issued(path)
        if isinstance(error, NoRecord) and not must_hold_a_record:
            return None
        return Verification(differences=[str(error).removeprefix(f"{path}: ")])


def numbers_used_twice(stated: Mapping[Path, RecordSummary]) -> dict[str, list[Path]]:
    """Return each number that different final certificates share, with one file of each of them.

    The formats and editions of one record have one digest, and so are one certificate.
    """
    files_by_number: dict[str, dict[str, Path]] = {}
    for path, summary in stated.items():
        number = summary.number.strip()
        if number and not summary.is_draft:
            files_by_number.setdefault(number, {}).setdefault(summary.digest, path)
    return {number: list(paths.values()) for number, paths in files_by_number.items() if len(paths) > 1}
