"""Finding the points of a series: listed in the budget, in its table of points, or in a file of readings."""

from dataclasses import dataclass

from metrolab.adapters.readings import Readings, Request
from metrolab.budgeting import method_choice
from metrolab.budgeting.error_paths import Keys, blamed_on, within
from metrolab.budgeting.inputs.input_tables import request_of
from metrolab.budgeting.series import fixed_reference, point_tables, points
from metrolab.budgeting.series.points import PlannedPoint
from metrolab.budgeting.sources import Library
from metrolab.errors import InputError, at_key, dotted, quoted
from metrolab.models.python.model import Model
from metrolab.records.deciding_group import groups_named
from metrolab.records.schema import BudgetFile, SeriesTable, as_table, specifications
from metrolab.wording import Finding, finding


@dataclass(frozen=True)
class SeriesPlan:
    """The points of a series, and the keys of the budget that list them or that name their file."""

    points: list[PlannedPoint]
    keys: Keys
    is_listed: bool = False  # each point is a table in the budget itself
    findings: tuple[Finding, ...] = ()  # on the points as a whole


def find_series(spec: BudgetFile, library: Library, python_model: Model | None) -> SeriesPlan | None:
    """Return the points of the budget's series, or None if it is a single measurement."""
    if isinstance(spec.series, SeriesTable):
        return _from_table(spec, spec.series, library)
    if spec.series:
        return SeriesPlan(points.from_list(spec, spec.series), ("series",), is_listed=True)
    return _from_readings(spec, library, python_model)


def _from_table(spec: BudgetFile, table: SeriesTable, library: Library) -> SeriesPlan | None:
    request = point_tables.request(spec, table)
    with at_key("series"):
        readings = library.read("series", request)
    if not readings.points:
        return None
    with blamed_on("series"):
        planned = points.from_table(spec, readings)
    findings: list[Finding] = []
    if readings.at_name not in spec.inputs:
        findings += fixed_reference.findings(spec, table.at, [entry.point for entry in planned])
    if table.decides is not None:
        with at_key("series", "decides"):
            _require_deciding_group(spec, table.decides, planned)
        findings += _of_undecided_points(table.decides, planned)
    return SeriesPlan(planned, ("series",), findings=tuple(findings))


def _require_deciding_group(spec: BudgetFile, decides: str, planned: list[PlannedPoint]) -> None:
    if not specifications(spec):
        raise InputError("the budget has no [specification], so nothing is decided. Add one, or remove `decides`.")
    groups = list(dict.fromkeys(entry.point.group for entry in planned if entry.point.group))
    if not groups:
        raise InputError("the points have no groups. Give them some with `group` or `columns`, or remove `decides`.")
    if not decides.strip() or not groups_named(decides, groups):
        raise InputError(f"there is no group {quoted(decides)}. Name one of: {', '.join(map(quoted, groups))}.")


def _of_undecided_points(decides: str, planned: list[PlannedPoint]) -> list[Finding]:
    """Return a warning if the deciding group lacks a point that another has, as when one of its labels is mistyped."""
    deciding = groups_named(decides, {entry.point.group or "" for entry in planned})
    decided = {entry.point.at for entry in planned if entry.point.group in deciding}
    missing = list(dict.fromkeys(entry.point.at for entry in planned if entry.point.at not in decided))
    if not missing:
        return []
    return [finding("deciding-group-short", group=quoted(decides), points=", ".join(map(str, missing)))]


def _from_readings(spec: BudgetFile, library: Library, python_model: Model | None) -> SeriesPlan | None:
    """Read the files of the inputs and the options, and return the points if one of them holds a series."""
    series_files: dict[tuple[str, str], Readings] = {}
    for keys, request in _requests(spec, python_model).items():
        with at_key(*keys), within(*_key_of_file(keys)):
            readings = library.read(dotted(keys), request)
        if readings.points:
            series_files[keys] = readings
    if not series_files:
        return None
    keys, *others = series_files
    if others:
        with blamed_on(*others[0], *_key_of_file(others[0])):
            raise InputError(
                f"both {dotted(keys)} and {dotted(others[0])} hold a series. A budget has one: give the other as a "
                "value."
            )
    file_keys = (*keys, *_key_of_file(keys))
    input_name = dotted(keys).removeprefix("inputs.")
    with blamed_on(*file_keys):
        return SeriesPlan(points.from_readings(series_files[keys], input_name), file_keys)


def _requests(spec: BudgetFile, python_model: Model | None) -> dict[tuple[str, str], Request]:
    requests = {}
    for name, entry in spec.inputs.items():
        request = request_of(as_table(entry))
        if request:
            requests["inputs", name] = request
    if spec.method and not python_model:
        _, _, option_requests = method_choice.look_up(spec)
        for key, request in option_requests.items():
            requests["options", key] = request
    return requests


def _key_of_file(keys: tuple[str, str]) -> Keys:
    """Return the further key that names the file: an input has it under `readings`, and an option names it itself."""
    if keys[0] == "inputs":
        return ("readings",)
    return ()
