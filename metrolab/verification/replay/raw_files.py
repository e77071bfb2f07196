"""The source files of a record: they must have their recorded hashes, and give its readings and budget once more."""

from collections.abc import Mapping
from pathlib import Path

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
from metrolab.verification.outcome import Verification
from metrolab.verification.replay import corrections
from metrolab.verification.replay.comparison import RecordComparer

_FITTED = ("rod-image", "pendant-image", "bubble-peaks")  # their arithmetic, and JPEG decoders, vary a little
_SAME_RESULT = 0.5  # of U: how far a better reading of a picture or a trace may move a result


def check(
    record: Record,
    requests: Mapping[str, Request],
    folder: Path,
    model: Model | None,
    same_build: bool,
    outcome: Verification,
) -> None:
    intact = _intact_files(record, folder, outcome)
    earlier, reread, changes = releases.is_earlier(record) and not same_build, {}, []
    for place, request in requests.items():
        if not ((path := intact.get(request.file)) and place in record.readings):
            continue
        try:
            with at(str(path)):
                again = sources.from_folder(path.parent)(place, replace(request, file=path.name))
        except InputError as error:
            if not earlier:
                raise
            outcome.add_correction(f"The file is the recorded one, but this release refuses to read it so: {error}")
            continue
        changed = _changed_readings(record.readings[place], again, place, same_build)
        if changed or (earlier and again.adapter == "record"):
            reread[place] = replace(again, file=request.file)
        changes += changed
    if earlier and reread:
        _judge_rereading(record, reread, changes, model, outcome)
    else:
        outcome.differences += changes
    if record.budget_file in intact:
        spec = to_builtins(budgets.read(intact[record.budget_file])[0]) | {"evaluation": None}
        recorded = to_builtins(record.budget) | {"evaluation": None}  # the command line may have set trials and seed
        outcome.differences += map(str, RecordComparer(0.0).between(recorded, spec, "budget"))
    outcome.checked.append(f"Raw files hashed and read again: {', '.join(map(quoted, intact)) or 'none'}.")


def _intact_files(record: Record, folder: Path, outcome: Verification) -> dict[str, Path]:
    intact = {}
    for name, sha256 in record.sources.items():
        written = Request(file=name).path(folder)
        path = next((path for path in (written, folder / written.name) if path.is_file()), None)
        if not sha256:  # a folder, whose files are listed one by one
            continue
        if path is None and name == record.budget_file:
            outcome.checked.append(f"The budget file {name} is not in {folder}; the record holds its contents.")
        elif path is None:
            outcome.differences.append(f"{name}: it is not in {folder}, so it cannot be checked.")
        elif files.digest(path) != sha256:
            outcome.differences.append(f"{name}: its SHA-256 is not the recorded one.")
        else:
            intact[name] = path
    return intact


def _changed_readings(then: Readings, now: Readings, place: str, same_build: bool) -> list[str]:
    comparison = RecordComparer(1e-4 if then.adapter in _FITTED else 1e-12, earlier_release=not same_build)
    keys = ("values", "unit", "rows", "columns", "points", *["components"] * same_build)
    old, new = ({key: to_builtins(getattr(readings, key)) for key in keys} for readings in (then, now))
    if then.adapter.endswith("-image"):  # these are rounded to 0.001 px
        old["columns"], new["columns"] = (
            {name: column for name, column in plain["columns"].items() if not name.startswith("u_")}
            for plain in (old, new)
        )
    return [str(difference) for difference in comparison.between(old, new, f"readings.{place}")][:10]


def _judge_rereading(
    record: Record, reread: dict[str, Readings], changes: list[str], model: Model | None, outcome: Verification
) -> None:
    """An earlier release read the same bytes otherwise. What counts is whether the result is still the same."""
    names = ", ".join(dict.fromkeys(readings.file for readings in reread.values()))
    reason = (
        f"This release reads {names} otherwise than {releases.of_record(record)} did; the file is the recorded one."
    )
    try:
        source = sources.from_record(record.readings | reread)
        today = analysis.evaluate(budgets.build(migrations.as_evaluated(record), source, model))
    except InputError as error:
        outcome.add_correction(f"{reason} Its budget then does not evaluate: {error}")
        return
    fitted = all(readings.adapter in _FITTED for readings in reread.values())
    restated = list(corrections.restated(record, today, _SAME_RESULT if fitted else 0.0))
    counted = any(readings.adapter not in (*_FITTED, "record") for readings in reread.values())
    for text in restated or changes * counted:
        outcome.add_correction(f"{text} {reason}")
    if changes and not (restated or counted):
        results = "; ".join(result.statement for result in today.results.values())
        outcome.checked.append(f"{reason} So the readings could not be checked one by one. They now give {results}.")
