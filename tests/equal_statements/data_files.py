"""Writing budgets as TOML, and numbers in the layouts that laboratories save."""

import json
import statistics

import openpyxl


def toml(budget):
    """Return a budget's text, with one line for each input, curve and the like."""
    lines = []
    for key, entry in budget.items():
        if isinstance(entry, dict):
            lines += [f"{key}.{name} = {_inline(inner)}" for name, inner in entry.items()]
        else:
            lines.append(f"{key} = {_inline(entry)}")
    return "\n".join(lines) + "\n"


def _inline(entry):
    if isinstance(entry, dict):
        pairs = [f"{key} = {_inline(inner)}" for key, inner in entry.items()]
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(entry, list):
        return f"[{', '.join(map(_inline, entry))}]"
    return json.dumps(entry, ensure_ascii=False)


def write_rows(path, rows, separator=",", encoding="utf-8"):
    path.write_text("".join(separator.join(map(str, row)) + "\n" for row in rows), encoding)


def write_column(folder, numbers, unit, random):
    """Write the numbers into a new file, and return the keys with which a budget reads them."""
    layouts = (_plain, _with_signs_and_flags, _continental, _among_other_rows, _along_a_row, _with_its_mean, _workbook)
    layout = random.choice((*layouts, _among_another_probe))
    return layout(folder / f"data{len(list(folder.iterdir()))}.csv", numbers, unit)


def _plain(path, numbers, unit):
    write_rows(path, [["No", f"reading ({unit})"], *enumerate(numbers, 1)])
    return {"file": path.name, "column": "reading"}


def _continental(path, numbers, unit):
    cells = [str(number).replace(".", ",") for number in numbers]
    write_rows(path, [["Nr", f"Größe [{unit}]"], *enumerate(cells, 1)], ";", "cp1252")
    return {"file": path.name, "column": 2, "separator": ";", "decimal": ",", "encoding": "cp1252"}


def _among_other_rows(path, numbers, unit):
    write_rows(path, [["Simulated"], ["reading (A)"], [999], *zip(numbers), [999]])
    rows = {"header_row": 2, "first_row": 4, "last_row": 3 + len(numbers)}
    return {"file": path.name, "unit": unit, "ignore_header_unit": True, **rows}


def _among_another_probe(path, numbers, unit):
    rows = [row for number in numbers for row in (["T1", number], ["T2", 999])]
    write_rows(path, [["Probe", f"reading ({unit})"], *rows])
    return {"file": path.name, "column": "reading", "where": {"Probe": "t 1"}}


def _along_a_row(path, numbers, unit):
    write_rows(path, [[f"reading ({unit})", *numbers]], ";")
    return {"file": path.name, "across": True, "decimal": "."}


def _with_its_mean(path, numbers, unit):
    write_rows(path, [["No", f"reading ({unit})"], *enumerate(numbers, 1), ["Mean", statistics.fmean(numbers)]])
    return {"file": path.name, "column": "reading", "summaries": "skip"}


def _with_signs_and_flags(path, numbers, unit):
    rows = [["-", number, "*"] for number in numbers]
    write_rows(path, [["s", f"reading ({unit})", "note"], *rows], ";")
    return {"file": path.name, "column": "reading", "decimal": ".", "signs": "ignore", "flags": "read"}


def _workbook(path, numbers, unit):
    workbook = openpyxl.Workbook()
    sheet = workbook.create_sheet("Data")
    for cell in (f"reading ({unit})", numbers[0], 999, *numbers[1:]):
        sheet.append([cell])
    sheet.row_dimensions[3].hidden = True
    path = path.with_suffix(".xlsx")
    workbook.save(path)
    return {"file": path.name, "sheet": "Data", "hidden_rows": "skip"}
