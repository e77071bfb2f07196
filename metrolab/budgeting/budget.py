"""From a budget file to a Budget: one measurement, or a series of them."""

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
from metrolab.budgeting.builder import Budget as Budget
from metrolab.budgeting.builder import Builder, method_of
from metrolab.budgeting.inputs.input_tables import request_of
from metrolab.budgeting.series import point_tables
from metrolab.budgeting.series import points as series
from metrolab.budgeting.sources import Library, Source
from metrolab.errors import InputError, at
from metrolab.models.python.model import Model
from metrolab.quantities import own_units
from metrolab.records.checking import checked
from metrolab.records.schema import BudgetFile, SeriesTable, as_table

Progress = Callable[[int, int], None]


def read(path: Path) -> tuple[BudgetFile, str, str]:
    """A budget file, its SHA-256 and its encoding."""
    data = files.contents(path, limits.BUDGET_BYTES)
    text, encoding = files.decode(data)
    return parse(text), hashlib.sha256(data).hexdigest(), encoding


def parse(text: str) -> BudgetFile:
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"it is not valid TOML: {error}. {_remedy(text, str(error))}") from None
    if isinstance(table.get("format"), int) and table["format"] > 1:
        raise InputError(f"format: this release reads format 1, not {table['format']}. Install a newer metrolab.")
    return checked(table, BudgetFile)


def _remedy(text: str, error: str) -> str:
    place = re.search(r"line (\d+), column (\d+)", error)
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    key = re.match(r"[^=#\"']*?(\w*[^\W\x00-\x7f]\w*)", line)
    if key:
        return f'A name with a letter such as this needs quotation marks: write "{key[1]}".'
    if "\\" in line:
        return "In a path, write / in place of \\, or put it in single quotation marks."
    return "Text and quantities need straight quotation marks, and bare numbers a decimal point."


def load(path: Path, source: Source | None = None, progress: Progress | None = None) -> Budget:
    with at(str(path)):
        spec, sha256, encoding = read(path)
        built = build(spec, source or sources.from_folder(path.parent), progress=progress)
        return replace(built, file=path.name, sha256=sha256, encoding=encoding)


def build(
    spec: BudgetFile, source: Source, python_model: Model | None = None, progress: Progress | None = None
) -> Budget:
    """`progress` counts the points of a series, each of which may have a picture to fit."""
    for what, count, limit in (
        ("inputs", len(spec.inputs) + 2 * len(spec.lines), limits.INPUTS),
        ("equations", len(spec.equations), limits.EQUATIONS),
        ("outputs", len(spec.outputs), limits.OUTPUTS),
    ):
        if count > limit:
            raise InputError(f"{what}: {count} are more than the limit of {limit}. Split the budget.")
    certificate.check(spec.certificate)
    with own_units.declared(spec.units):
        return _built(spec, source, python_model, progress)


def _built(spec: BudgetFile, source: Source, python_model: Model | None, progress: Progress | None) -> Budget:
    library = Library(source)
    expanded = _points(spec, library, python_model)
    if not expanded:
        return Builder(spec, library, python_model).budget()
    series.require_room(len(expanded))
    whole = tuple(library.findings(place) for place, readings in library.readings.items() if readings.points)
    points = []
    for number, entry in enumerate(expanded, 1):
        with at(f"series[{number}]"):
            points.append(Builder(series.at_point(spec, entry), library, python_model, entry.point, number).budget())
        if progress:
            progress(number, len(expanded))
    return replace(
        points[-1],
        spec=spec,
        points=tuple(points),
        series=tuple(entry.point for entry in expanded),
        series_findings=tuple(finding for findings in whole for finding in findings),
        readings=MappingProxyType(library.with_one_picture(f"series[{len(points)}]")),
    )


def _points(spec: BudgetFile, library: Library, python_model: Model | None) -> list[series.Expanded]:
    if isinstance(spec.series, SeriesTable):
        return series.from_table(spec, library.read("series", point_tables.request(spec, spec.series)))
    if spec.series:
        return [series.Expanded(point) for point in spec.series]
    requests = {f"inputs.{name}": request_of(as_table(given)) for name, given in spec.inputs.items()}
    if spec.method and not python_model:
        requests |= {f"options.{key}": request for key, request in method_of(spec)[2].items()}
    read = {place: library.read(place, request) for place, request in requests.items() if request}
    holding = [place for place, readings in read.items() if readings.points]
    if len(holding) > 1:
        raise InputError(
            f"both {holding[0]} and {holding[1]} hold a series. A budget has one: give the other as a value."
        )
    return series.from_readings(read[holding[0]], holding[0].removeprefix("inputs.")) if holding else []
