"""Reading a budget file, and building a Budget of one measurement or of a series from it."""

import hashlib
import re
import tomllib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from types import MappingProxyType

from metrolab import limits
from metrolab.adapters import files
from metrolab.budgeting import certificate, sources
from metrolab.budgeting.builder import Budget, Builder
from metrolab.budgeting.series import discovery, fault_location, points
from metrolab.budgeting.series.discovery import SeriesPlan
from metrolab.budgeting.sources import Library, PointReader, Source
from metrolab.errors import InputError, at, dotted
from metrolab.models.python.model import Model
from metrolab.quantities import own_units
from metrolab.records.checking import checked
from metrolab.records.schema import BudgetFile, InputTable
from metrolab.wording import Finding

__all__ = ["Budget", "Progress", "build", "load", "parse", "read"]

Progress = Callable[[int, int], None]  # is called with the number of steps finished and the number in all

_POSITION_IN_ERROR = re.compile(r"line (\d+), column (\d+)")
_NON_ASCII_KEY = re.compile(r"[^=#\"']*?(\w*[^\W\x00-\x7f]\w*)")
_INPUTS_OF_A_LINE = 2  # its intercept and its slope


def read(path: Path) -> tuple[BudgetFile, str, str]:
    """Return the tables of a budget file, the file's SHA-256, and the name of its encoding."""
    data = files.contents(path, limits.BUDGET_BYTES)
    text, encoding = files.decode(data)
    return parse(text), hashlib.sha256(data).hexdigest(), encoding


def parse(text: str) -> BudgetFile:
    """Return the tables of a budget from its TOML text, checked against the schema."""
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid TOML: {error}. {_toml_remedy(text, str(error))}") from None
    file_format = tables.get("format")
    if isinstance(file_format, int) and file_format > 1:
        raise InputError(f"this release reads format 1, not {file_format}. Install a newer metrolab.").at_key("format")
    return checked(tables, BudgetFile)


def _toml_remedy(text: str, parser_message: str) -> str:
    """Return the likeliest remedy for the line at which the TOML parser stopped."""
    line = ""
    position = _POSITION_IN_ERROR.search(parser_message)
    if position:
        line = text.split("\n")[int(position[1]) - 1]
    key = _NON_ASCII_KEY.match(line)
    if key:
        return f'A name with a letter such as this needs quotation marks: write "{key[1]}".'
    if "\\" in line:
        return "In a path, write / in place of \\, or put it in single quotation marks."
    return "Text and quantities need straight quotation marks, and bare numbers a decimal point."


def load(path: Path, source: Source | None = None, progress: Progress | None = None) -> Budget:
    """Read a budget file and build it. By default, the files that it names are looked for in its folder."""
    with at(str(path)):
        spec, sha256, encoding = read(path)
        budget = build(spec, source or sources.from_folder(path.parent), progress=progress)
        return replace(budget, file=path.name, sha256=sha256, encoding=encoding)


def build(
    spec: BudgetFile, source: Source, python_model: Model | None = None, progress: Progress | None = None
) -> Budget:
    """Build a Budget from the tables of a budget file.

    `source` reads the files that the tables name. `progress` is told of each finished point of a series, since a point
    may have a picture to fit.
    """
    _check_size(spec)
    certificate.check(spec.certificate)
    library = Library(source)
    with own_units.declared(spec.units):
        try:
            plan = discovery.find_series(spec, library, python_model)
            if plan is None:
                return Builder(spec, PointReader(library), python_model).budget()
            return _build_series(spec, plan, library, python_model, progress)
        except InputError as error:
            _end_path_at_bare_input(error, spec)
            raise


def _check_size(spec: BudgetFile) -> None:
    sizes = (
        ("inputs", len(spec.inputs) + _INPUTS_OF_A_LINE * len(spec.lines), limits.INPUTS),
        ("equations", len(spec.equations), limits.EQUATIONS),
        ("outputs", len(spec.outputs), limits.OUTPUTS),
    )
    for key, count, limit in sizes:
        if count > limit:
            raise InputError(f"{count} are more than the limit of {limit}. Split the budget.").at_key(key)


def _end_path_at_bare_input(error: InputError, spec: BudgetFile) -> None:
    """Shorten the path of an error in an input such as `x = "1 mm"`, which has no key `value` in the file."""
    match error.path:
        case ("inputs", str(name), "value") if not isinstance(spec.inputs.get(name), InputTable):
            error.path = ("inputs", name)


def _build_series(
    spec: BudgetFile, plan: SeriesPlan, library: Library, python_model: Model | None, progress: Progress | None
) -> Budget:
    """Build a budget for each point. The budget of the series is that of its last point, and holds all the others."""
    count = len(plan.points)
    if count > limits.SERIES_POINTS:
        message = f"{count} are more than the limit of {limits.SERIES_POINTS}. Split the budget."
        error = InputError(message).at("series")
        error.path = plan.keys
        raise error
    series_findings = [*_findings_of_series_file(library), *plan.findings]
    budgets = []
    for index, planned in enumerate(plan.points):
        reader = PointReader(library, planned.point, index)
        try:
            point_spec, point_findings = points.at_point(spec, planned)
            reader.report.findings += point_findings
            budgets.append(Builder(point_spec, reader, python_model).budget())
        except InputError as error:
            error.path = fault_location.path_in_file(error, spec, plan, index)
            error.at(dotted(("series", index)))
            raise
        if progress:
            progress(index + 1, count)
    return replace(
        budgets[-1],
        spec=spec,
        points=tuple(budgets),
        series=tuple(planned.point for planned in plan.points),
        series_findings=tuple(series_findings),
        readings=MappingProxyType(library.with_one_picture(count - 1)),
    )


def _findings_of_series_file(library: Library) -> list[Finding]:
    findings = []
    for readings in library.readings.values():
        if readings.points:
            findings += sources.findings_of(readings)
    return findings
