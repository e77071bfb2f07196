"""How long `metrolab read` and `run` take to refuse a workbook that is past a limit, and with how much memory.

Run it with `python -m benchmarks.workbooks`. An ordinary small workbook is measured in the same run, for comparison.
"""

import io
import os
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

_ODS_NAMESPACES = " ".join(
    f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("office", "table", "text")
)
_SHEET = "xl/worksheets/sheet1.xml"
_SHEET_START = '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"><sheetData>'


def ods_cell(value, repeats=1):
    return (
        f'<table:table-cell table:number-columns-repeated="{repeats}" office:value-type="float" '
        f'office:value="{value}"/>'
    )


def ods_row(cells, repeats=1):
    return f'<table:table-row table:number-rows-repeated="{repeats}">{cells}</table:table-row>'


def write_ods(path, rows):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(
            "content.xml",
            f"<office:document-content {_ODS_NAMESPACES}><office:body><office:spreadsheet>"
            f'<table:table table:name="Data">{rows}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )


def write_xlsx(path, parts):
    """Write an empty workbook with these parts, each of which is given as pieces of text."""
    import openpyxl

    empty = io.BytesIO()
    openpyxl.Workbook().save(empty)
    with zipfile.ZipFile(empty) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name in set(source.namelist()) - set(parts):
            archive.writestr(name, source.read(name))
        for name, pieces in parts.items():
            with io.TextIOWrapper(archive.open(name, "w")) as part:
                part.writelines(pieces)


def sheet(column, rows):
    yield _SHEET_START
    for row in rows:
        yield f'<row r="{row}"><c r="{column}{row}"><v>{10 + row % 997 / 1000}</v></c></row>'
    yield "</sheetData></worksheet>"


def write_workbooks(folder):
    empty_rows = ods_row('<table:table-cell table:number-columns-repeated="16384"/>', 1_048_574)
    write_ods(folder / "ordinary.ods", ods_row(ods_cell(1.5)) + ods_row(ods_cell(2.5)) + empty_rows)
    write_ods(folder / "repeated-rows.ods", ods_row(ods_cell(1), 20_000_000))
    write_ods(folder / "repeated-columns.ods", ods_row(ods_cell(1, 20_000_000)))
    write_xlsx(folder / "too-many-readings.xlsx", {_SHEET: sheet("A", range(1, 1_000_002))})
    write_xlsx(folder / "far-cell.xlsx", {_SHEET: sheet("XFD", [2**20])})
    texts = (f"<si><t>{number:0200}</t></si>" for number in range(500_000))
    write_xlsx(folder / "shared-strings.xlsx", {"xl/sharedStrings.xml": texts})
    write_xlsx(folder / "padded-sheet.xlsx", {_SHEET: [" " * 2**20] * 400})


def measure(*arguments):
    """Return the exit status, the seconds, the seconds of processor time and the peak megabytes of a command."""
    start = time.perf_counter()
    command = [sys.executable, "-m", "metrolab", *arguments]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - start
    return os.waitstatus_to_exitcode(status), seconds, usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024


def main():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_workbooks(folder)
        budget = folder / "budget.toml"
        for path in sorted(folder.iterdir()):
            budget.write_text(
                f'format = 1\noutputs.x = "g"\ninputs.x = {{ readings.file = "{path.name}", unit = "g" }}'
            )
            for command, file in (("read", path), ("run", budget)):
                status, seconds, processor, megabytes = measure(command, file)
                figures = f"{seconds:.2f} s  {processor:.2f} s of processor  {megabytes:.0f} MB"
                print(f"{path.name:24} {command:5} exit {status}  {figures}")


if __name__ == "__main__":
    main()
