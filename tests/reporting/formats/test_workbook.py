"""The workbook's formulas, as LibreOffice calculates them."""

import math
import shutil
import subprocess

import openpyxl
import pytest

import metrolab
from metrolab import shipped
from tests.conftest import require

NAMES = [
    "gum-h1-end-gauge", "gum-h2-impedance", "gum-h3-thermometer", "ea402-s9-multimeter",
    "water-bubble-pressure", "jcgm101-9.4-loss-x0.010-r0.9", "balance",
    "thermometer", "pipette",
]  # fmt: skip


def results(path):
    """u, dof, k and U of each line of the first sheet."""
    rows = list(openpyxl.load_workbook(path, data_only=True).worksheets[0].values)
    rows = rows[[row[0] for row in rows].index("Output") + 1 :]
    return [math.inf if cell == "∞" else cell for row in rows if row[2] is not None for cell in row[4:8]]


def recorded(record):
    points = [point.results for point in record.series.points] if record.series else [record.results]
    figures = []
    for name in record.results:
        for point in points:
            result = point[name]
            figures += [result.u, result.dof or math.inf, result.k, result.U]
    return figures


def recalculated(books, folder):
    """openpyxl saves no values of formulas, so none of ours is left for LibreOffice to show."""
    office = require(shutil.which("soffice"), "LibreOffice (soffice), to calculate the workbook")
    paths = [folder / f"{number}.xlsx" for number in range(len(books))]
    for book, path in zip(books, paths, strict=True):
        book.save(path)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [office, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder / "new", *paths]
    subprocess.run(command, check=True, capture_output=True)
    return [folder / "new" / path.name for path in paths]


def test_recalculated_it_gives_the_record_and_follows_an_edit(here):
    records = [metrolab.evaluate(metrolab.load(shipped.budget(name)), trials=1000) for name in NAMES]

    def sum_with(u):
        inputs = {"a": {"value": 1, "u": u, "dof": 4}, "b": {"value": 2, "u": 0.3, "dof": 9}}
        return metrolab.evaluate(metrolab.build(equations={"y": "2*a + b"}, outputs={"y": ""}, inputs=inputs), trials=0)

    paths = [record.save(here / "out", ["xlsx"])[1] for record in (*records, sum_with(0.1))]
    books = [openpyxl.load_workbook(path) for path in paths]
    books[-1]["y"]["E3"] = 0.5
    for path, record in zip(recalculated(books, here), (*records, sum_with(0.5)), strict=True):
        assert results(path) == pytest.approx(recorded(record), rel=1e-6), record.title
    for path, book, record in zip(paths, books, records, strict=False):
        assert results(path) == pytest.approx(recorded(record), rel=1e-12)
        rows = [row for sheet in book.worksheets[1:] for row in sheet.values]
        dof_cells = [row[2] for row in rows if row[0] == "Effective degrees of freedom"]
        assert {str(cell)[0] for cell in dof_cells} == {"="}, record.title


def test_users_text_stays_text_and_outputs_may_differ_in_case_alone(here):
    trap = '=HYPERLINK("x")'
    inputs = {"x": {"value": 1, "components": [{"name": trap, "u": 0.1}]}}
    names = {"y": "", "Y": "", "results": "", "R1C1": ""}
    budget = metrolab.build(title=trap, equations=dict.fromkeys(names, "x"), outputs=names, inputs=inputs)
    record = metrolab.evaluate(budget, trials=0)
    path = record.save(here, ["xlsx"])[1]
    book = openpyxl.load_workbook(path)
    cells = [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value == trap]
    assert len(book.worksheets) == len(cells) == 5
    assert {cell.data_type for cell in cells} == {"s"}
    assert path.read_bytes() == record.save(here / "again", ["xlsx"])[1].read_bytes()
