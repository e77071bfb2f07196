"""`metrolab table` prints the exact meniscus of a bubble at its maximum pressure, as CSV."""

import math
from argparse import ArgumentParser, Namespace
from collections.abc import Sequence

from metrolab.cli import console, exit_status
from metrolab.errors import InputError, quoted

SUMMARY = "print the exact meniscus as CSV"
EXAMPLES = ["--beta 0.1 1 10", "--q 0:0.6:0.05"]

_HIGHEST_BETA = 100.0
_MOST_GRID_POINTS = 1_000_000
_STEP_TOLERANCE = 1e-9  # so that STOP is included though (STOP - START)/STEP falls just short of a whole number


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's flags."""
    add = parser.add_argument
    add("--beta", nargs="+", metavar="GRID", help="values of beta up to 100, each a number or START:STOP:STEP")
    add("--q", nargs="+", metavar="GRID", help="values of q up to 1.2, each a number or START:STOP:STEP")


def execute(arguments: Namespace) -> int:
    """Solve the meniscus at each value of beta or of q, and print a row for it."""
    import numpy as np

    from metrolab.capillarity import bubble
    from metrolab.reporting.formats.csv_text import as_csv

    if bool(arguments.beta) == bool(arguments.q):
        raise InputError("give either --beta or --q, such as --beta 0.1 1 10.")
    if arguments.beta:
        beta = np.array(_values("beta", arguments.beta, _HIGHEST_BETA))
        columns = bubble.meniscus(bubble.q_at_beta(beta)) | {"beta": beta}
    else:
        q = np.array(_values("q", arguments.q, bubble.Q_MAX))
        columns = bubble.meniscus(q) | {"q": q}

    rows = []
    for row in zip(*columns.values(), strict=True):
        rows.append([_rounded(value, digits=12) for value in row])
    console.show_data(as_csv([list(columns), *rows]))
    return exit_status.DONE


def _values(name: str, grids: Sequence[str], highest: float) -> list[float]:
    """Return the values of all the grids, and refuse any outside the range in which the meniscus is solved."""
    values = []
    for grid in grids:
        values.extend(_grid(grid))
    for value in values:
        if not 0 <= value <= highest:
            raise InputError(f"{name} = {value:g} is outside the solved range. Give 0 to {highest:g}.")
    return values


def _grid(text: str) -> list[float]:
    """Return the values of START:STOP:STEP, with both ends, or the one value of a plain number."""
    refusal = InputError(
        f"{quoted(text)} is not a grid. Give a number, or START:STOP:STEP with up to {_MOST_GRID_POINTS} points."
    )
    try:
        if ":" in text:
            start, stop, step = (float(part) for part in text.split(":"))
        else:
            start = stop = float(text)
            step = 1.0
        count = math.floor((stop - start) / step + _STEP_TOLERANCE) + 1
    except (ValueError, ArithmeticError):
        raise refusal from None
    if not 0 < count <= _MOST_GRID_POINTS:
        raise refusal
    return [_rounded(start + i * step, digits=15) for i in range(count)]


def _rounded(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
