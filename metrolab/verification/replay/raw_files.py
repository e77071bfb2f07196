"""The source files of a record: they must have their recorded hashes, and give its readings and budget once more."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from msgspec import to_builtins
from msgspec.structs import replace

from metrolab.adapters import files
from metrolab.adapters.readings import Readings, Request
from metrolab.budgeting import budget as budgets
from metrolab.budgeting import sources
from metrolab.errors import InputError, at, quoted
from metrolab.evaluation import analysis
from metrolab.models.python.model import Model
from metrolab.records import migrations
from metrolab.records.record import Record
from metrolab.verification import releases
from metrolab.verification.corrections.restatement import restatements
from metrolab.verification.outcome import Verification
from metrolab.verification.replay.comparison import RecordComparer

_FITTING_ADAPTERS = ("rod-image", "pendant-image", "bubble-peaks")
_PRECISION_OF_A_FIT = 1e-4  # its arithmetic, and JPEG decoders, vary a little between machines
_PRECISION_OF_A_TABLE = 1e-12
_LEEWAY_OF_A_FIT = 0.5  # of U: how far a better reading of a picture or a trace may move a result
_MOST_CHANGES_LISTED = 10


def check(
    record: Record,
    requests: Mapping[str, Request],
    folder: Path,
    *,
    model: Model | None,
    same_build: bool,
    outcome: Verification,
) -> None:
    """Hash the record's source files in `folder`, read them again, and add what differs to `outcome`.

    `requests` says how each file is read, by its place in the budget.
    """
    intact_files = _intact_files(record, folder, outcome)
    is_earlier_release = releases.is_earlier(record) and not same_build
    read_otherwise = {}
    changes = []
    for place, request in requests.items():
        if request.file not in intact_files or place not in record.readings:
            continue
        try:
            readings = _read_again(intact_files[request.file], place, request)
        except InputError as error:
            if not is_earlier_release:
                raise
            outcome.add_correction(f"The file is the recorded one, but this release refuses to read it so: {error}")
            continue
        changes_of_file = _changed_readings(record.readings[place], readings, place, same_build)
        if changes_of_file or readings.adapter == "record":
            read_otherwise[place] = readings
        changes += changes_of_file

    if is_earlier_release and read_otherwise:
        _judge_new_readings(record, read_otherwise, changes, model, outcome)
    else:
        outcome.differences += changes
    if record.budget_file in intact_files:
        outcome.differences += _changed_budget(record, intact_files[record.budget_file])
    names = ", ".join(map(quoted, intact_files)) or "none"
    outcome.checked.append(f"Raw files hashed and read again: {names}.")


def _intact_files(record: Record, folder: Path, outcome: Verification) -> dict[str, Path]:
    """Return the path of each source file that has its recorded hash, and report the others."""
    intact_files = {}
    for name, sha256 in record.sources.items():
        if not sha256:  # a folder, whose files are listed one by one
            continue
        path = _find(name, folder)
        if path is None and name == record.budget_file:
            outcome.checked.append(f"The budget file {name} is not in {folder}; the record holds its contents.")
        elif path is None:
            outcome.differences.append(f"{name}: it is not in {folder}, so it cannot be checked.")
        elif files.digest(path) != sha256:
            outcome.differences.append(f"{name}: its SHA-256 is not the recorded one.")
        else:
            intact_files[name] = path
    return intact_files


def _find(name: str, folder: Path) -> Path | None:
    """Look for a file where the budget names it, and then directly in the folder."""
    as_named = Request(file=name).path(folder)
    for path in (as_named, folder / as_named.name):
        if path.is_file():
            return path
    return None


def _read_again(path: Path, place: str, request: Request) -> Readings:
    read = sources.from_folder(path.parent)
    with at(str(path)):
        readings = read(place, replace(request, file=path.name))
    return replace(readings, file=request.file)


def _changed_readings(recorded: Readings, reread: Readings, place: str, same_build: bool) -> list[str]:
    precision = _PRECISION_OF_A_FIT if recorded.adapter in _FITTING_ADAPTERS else _PRECISION_OF_A_TABLE
    comparer = RecordComparer(precision=precision, earlier_release=not same_build)
    is_image = recorded.adapter.endswith("-image")
    old = _compared_parts(recorded, is_image, same_build)
    new = _compared_parts(reread, is_image, same_build)
    changes = [str(difference) for difference in comparer.between(old, new, f"readings.{place}")]
    return changes[:_MOST_CHANGES_LISTED]


def _compared_parts(readings: Readings, is_image: bool, same_build: bool) -> dict[str, Any]:
    keys = ["values", "unit", "rows", "groups", "are_dates", "columns", "points"]
    if same_build:
        keys += ["components", "lineage", "is_difference"]
    parts = {key: to_builtins(getattr(readings, key)) for key in keys}
    if is_image:  # its uncertainties are rounded to 0.001 px, which is coarser than the comparison
        parts["columns"] = {name: column for name, column in parts["columns"].items() if not name.startswith("u_")}
    return parts


def _changed_budget(record: Record, path: Path) -> list[str]:
    without_settings = {"evaluation": None}  # the command line may have set the trials and the seed
    recorded = to_builtins(record.budget) | without_settings
    in_file = to_builtins(budgets.read(path)[0]) | without_settings
    return [str(difference) for difference in RecordComparer(precision=0.0).between(recorded, in_file, "budget")]


def _judge_new_readings(
    record: Record, new_readings: dict[str, Readings], changes: list[str], model: Model | None, outcome: Verification
) -> None:
    """Judge a record whose release read the same bytes otherwise, by whether its results are still the same."""
    names = ", ".join(dict.fromkeys(readings.file for readings in new_readings.values()))
    release = releases.of_record(record)
    reason = f"This release reads {names} otherwise than {release} did; the file is the recorded one."
    try:
        source = sources.from_record(record.readings | new_readings)
        recomputed = analysis.evaluate(budgets.build(migrations.as_evaluated(record), source, model))
    except InputError as error:
        outcome.add_correction(f"{reason} Its budget then does not evaluate: {error}")
        return

    adapters = {readings.adapter for readings in new_readings.values()}
    leeway = 0.0
    if adapters.issubset(_FITTING_ADAPTERS):
        leeway = _LEEWAY_OF_A_FIT
    to_recall = list(restatements(record, recomputed, leeway))
    # A fit can improve, but the numbers in a table were either read rightly or not.
    has_exact_readings = not adapters.issubset([*_FITTING_ADAPTERS, "record"])
    if has_exact_readings and not to_recall:
        to_recall = changes
    for text in to_recall:
        outcome.add_correction(f"{text} {reason}")
    if changes and not to_recall:
        results = "; ".join(result.statement for result in recomputed.results.values())
        outcome.checked.append(f"{reason} So the readings could not be checked one by one. They now give {results}.")
