"""Read a file whose request names no adapter as what its contents show: a balance log, a pressure trace or a table."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from msgspec.structs import replace

from metrolab.adapters.doubts import Doubt, choice
from metrolab.adapters.instruments import balance
from metrolab.adapters.readings import TOO_MANY, Readings, Request
from metrolab.adapters.tables import table
from metrolab.adapters.tables.formats.workbooks import workbook
from metrolab.errors import InputError
from metrolab.quantities.units import parse_unit
from metrolab.wording import finding

TRACE = "bubble-peaks"
_FEWEST_SAMPLES = 20  # Fewer are no trace, and the code for traces is not loaded for them.
_AS_TABLE = choice("a table", adapter="table")


def read(path: Path, request: Request, maxima_wanted: bool) -> Readings:
    """Return the readings of a file, with the name of the adapter that read them.

    A trace gives its maxima only if `maxima_wanted`. Otherwise its mean may be meant, so the user is told or asked.
    """
    if asks_for_trace(request):
        return read_trace(path, request)
    protocol = balance.recognise(path, request)
    if protocol:
        with _taken_for(f"a balance's log ({protocol})"):
            return replace(balance.read(path, replace(request, adapter=protocol)), adapter=protocol)

    try:
        readings = read_table(path, request)
    except InputError as error:
        # A trace has a second column of numbers, its times, and it may be longer than a table of readings.
        may_be_trace = isinstance(error, Doubt) and request.column is None
        if maxima_wanted and str(error) == TOO_MANY:
            may_be_trace = True
        if not may_be_trace or not holds_trace(path, request, maxima_wanted):
            raise
        if maxima_wanted:
            return read_trace(path, request)
        raise Doubt(
            f'it looks like a pressure trace of bubbles. Set adapter = "{TRACE}" for the maximum of each bubble, or '
            'adapter = "table" and `column` for the mean of all samples.',
            [choice("a pressure trace", adapter=TRACE), _AS_TABLE],
        ) from None

    shape = _shape(readings.values, readings.unit, request, maxima_wanted)
    if maxima_wanted and shape in ("sawtooth", "waves"):
        return read_trace(path, request)
    if shape == "sawtooth" or (maxima_wanted and shape == "swing"):
        readings = replace(readings, findings=[*readings.findings, finding("trace-read-as-table")])
    return replace(readings, adapter="table")


def asks_for_trace(request: Request) -> bool:
    """Return whether the request has a key that only a trace can have."""
    return request.dynamic or request.suction is not None


def holds_trace(path: Path, request: Request, maxima_wanted: bool = False) -> bool:
    """Return whether the file is a table of times and of pressures that have the shape of bubbles."""
    from metrolab.adapters.traces.trace import load_trace

    try:
        trace = load_trace(path, request)
    except InputError:
        return False
    shape = _shape(trace.p, trace.unit, request, maxima_wanted)
    return shape == "sawtooth" or (maxima_wanted and shape == "waves")


def read_table(path: Path, request: Request) -> Readings:
    """Return a column of a plain table, whatever its values look like."""
    workbook.refuse_too_many_readings(path, request)
    return table.read(path, request)


def read_trace(path: Path, request: Request) -> Readings:
    """Return the maxima of a file that was recognised as a trace."""
    from metrolab.adapters.traces import peaks

    with _taken_for("a pressure trace"):
        return replace(peaks.read(path, request), adapter=TRACE)


def is_pressure(unit: str | None) -> bool:
    """Return whether the unit is one of pressure."""
    try:
        return parse_unit(unit or "").dimension == parse_unit("Pa").dimension
    except InputError:
        return False


def _shape(values: "list[float] | np.ndarray", unit: str | None, request: Request, maxima_wanted: bool) -> str:
    if len(values) < _FEWEST_SAMPLES or not (maxima_wanted or is_pressure(unit or request.input_unit)):
        return "readings"
    from metrolab.adapters.traces.shape import shape_of

    return shape_of(np.asarray(values, float))


@contextmanager
def _taken_for(kind: str) -> Iterator[None]:
    """Add to an error what the file was taken for, and how to say that it is a plain table."""
    try:
        yield
    except InputError as error:
        choices = []
        if isinstance(error, Doubt):
            choices = error.choices
        message = f'{error} It was taken for {kind}; if it is a plain table, set adapter = "table".'
        raise Doubt(message, [*choices, _AS_TABLE]) from None
