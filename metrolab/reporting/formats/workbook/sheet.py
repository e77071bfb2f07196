"""A worksheet that is filled row by row from the top."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class CellFormula:
    """A formula without its equals sign. `value` is the record's figure, for programs that do not calculate."""

    text: str
    value: float | str
    style: str = "normal"


CellContent = CellFormula | str | float | None


class SheetWriter:
    """Adds a sheet to an XlsxWriter workbook, and rows to it. A string is written as text, even if it begins with =."""

    def __init__(self, workbook: Any, name: str, column_widths: Sequence[float]) -> None:
        self.name = name
        self.next_row = 1  # Rows are counted from 1, as formulas count them.
        self._worksheet = workbook.add_worksheet(name)
        self._styles = {
            "normal": None,
            "share": workbook.add_format({"num_format": "0.0%"}),
            "title": workbook.add_format({"bold": True}),
            "heading": workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#EEF2F6"}),
        }
        self._worksheet.set_landscape()
        self._worksheet.fit_to_pages(1, 0)  # It prints one page wide, and as long as it needs.
        for column, width in enumerate(column_widths):
            self._worksheet.set_column(column, column, width)

    def add(self, *cells: CellContent, style: str = "normal") -> int:
        """Write the next row and return its number. `style` applies to the cells of text."""
        row = self.next_row
        for column, cell in enumerate(cells):
            if isinstance(cell, CellFormula):
                self._worksheet.write_formula(row - 1, column, f"={cell.text}", self._styles[cell.style], cell.value)
            elif isinstance(cell, str) and cell:
                self._worksheet.write_string(row - 1, column, cell, self._styles[style])
            elif isinstance(cell, int | float):
                self._worksheet.write_number(row - 1, column, cell)
        self.next_row += 1
        return row
