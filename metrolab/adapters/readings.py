"""What an adapter is asked, and what it gives back."""

from pathlib import Path
from typing import Any, Literal

from metrolab import limits
from metrolab.report_items import Data, Figure
from metrolab.uncertainty.inputs.type_b import StatedComponent
from metrolab.wording import Finding

TOO_MANY = (
    f"it has more than {limits.OBSERVATIONS} readings. Choose some with first_row and last_row, or read a pressure "
    'trace with adapter = "bubble-peaks".'
)


class Request(Data, frozen=True, kw_only=True, omit_defaults=True):
    """The `readings` table of a budget. All but `file` settle what the file itself leaves open."""

    file: str
    adapter: str = "table"
    column: str | int | None = None
    unit: str | None = None
    input_unit: str | None = None  # that of the input, which metrolab fills in
    ignore_header_unit: bool = False
    sheet: str | int | None = None
    encoding: str | None = None
    separator: Literal[",", ";", "|", "tab", "\t", "space", " ", "none"] | None = None
    decimal: Literal[".", ","] | None = None
    header_row: int | None = None
    first_row: int | None = None
    last_row: int | None = None
    hidden_rows: Literal["skip", "read"] | None = None
    summaries: Literal["skip", "read"] | None = None  # rows that look like a mean or a sum of the others
    across: bool | None = None  # the readings run along a row
    day_first: bool | None = None  # in a date such as 03/04/2026
    time_column: str | int | None = None  # bubble-peaks
    suction: bool | None = None  # bubble-peaks: the bubbles are drawn, so that each is a minimum
    dynamic: bool = False  # bubble-peaks: a series against the bubbles' lifetime
    steps: bool = False  # balance logs
    weight: Literal["net", "gross"] | None = None  # balance logs
    crop: list[int] | None = None  # rod-image
    options: dict[str, str | float | bool] = {}  # for a lab's own adapter

    def path(self, folder: Path) -> Path:
        return folder / self.file.replace("\\", "/")  # a budget from Windows opens everywhere


class Readings(Data, frozen=True, kw_only=True, omit_defaults=True):
    """Numbers from a file. `rows` and each of `columns` have an entry per value."""

    values: list[float]
    unit: str | None = None
    rows: list[int] = []
    columns: dict[str, list[float | None]] = {}
    sheet: str | None = None
    column: str | None = None
    notes: list[str] = []  # what was left out as a matter of course
    warnings: list[str] = []
    findings: list[Finding] = []
    components: list[StatedComponent] = []  # of uncertainty, which the way of reading adds to the input
    points: list[dict[str, Any]] = []  # where the file holds a series: each as a budget's [[series]] would have it
    at_name: str = ""  # what those points are against
    figure: Figure | None = None
    ancestors: list[str] = []  # of an earlier record: the SHA-256 of the records that it drew on
    file: str = ""
    sha256: str = ""
    adapter: str = ""
