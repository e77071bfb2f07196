"""The method of a budget, with its options and the files that they name."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from metrolab import methods
from metrolab.adapters.readings import Readings, Request
from metrolab.budgeting.sources import PointReader
from metrolab.errors import InputError, at_key
from metrolab.methods.method import Method, Setup
from metrolab.models import equations
from metrolab.models.python.model import Model
from metrolab.records.checking import checked
from metrolab.records.schema import BudgetFile, InputTable, as_table


@dataclass(frozen=True)
class MethodChoice:
    """A budget's method, with what the budget says of it."""

    method: Method
    options: Any
    files: Mapping[str, Readings]  # by the option that names each
    repeated: str | None = None  # the input that was observed once in each repeat of the measurement
    discards_first: bool = False  # the method leaves out the first observation of that input


def choose(spec: BudgetFile, python_model: Model | None, reader: PointReader) -> MethodChoice | None:
    """Return the budget's method, or its Python model as a method. Return None if it has only equations."""
    if spec.method is None and spec.options:
        message = "they belong to a method, and the budget has none. Add `method`, or remove them."
        raise InputError(message).at_key("options")
    if python_model:
        if spec.method:
            raise InputError("the budget has a Python model too. Remove one of the two.").at_key("method")
        return MethodChoice(method=_as_method(python_model), options=None, files={})
    if spec.method is None:
        return None
    method, options, requests = look_up(spec)
    files = {key: reader.read_at(("options", key), request) for key, request in requests.items()}
    if not method.repeats:
        return MethodChoice(method=method, options=options, files=files)
    argument, discards_first = method.repeats(options)
    return MethodChoice(
        method=method,
        options=options,
        files=files,
        repeated=_repeated_input(spec, method, argument),
        discards_first=discards_first,
    )


def look_up(spec: BudgetFile) -> tuple[Method, Any, Mapping[str, Request]]:
    """Return the method that a budget names, its checked options, and a request for each file that they name."""
    with at_key("method"):
        method = methods.find(spec.method or "")
    options = checked(spec.options, method.options, "options")
    with at_key("options"):
        return method, options, method.files(options)


def _as_method(model: Model) -> Method:
    return Method(
        title="",
        reference="",
        inputs={name: unit.text for name, unit in model.inputs.items()},
        outputs={name: unit.text for name, unit in model.outputs.items()},
        set_up=lambda context: Setup(model),
    )


def _repeated_input(spec: BudgetFile, method: Method, argument: str) -> str | None:
    """Return the observed input that enters this argument of the method, and none of its other arguments."""
    exclusive_names = _names_behind(argument, spec.equations)
    for other in (*method.inputs, *method.optional):
        if other != argument:
            exclusive_names -= _names_behind(other, spec.equations)
    tables = {name: as_table(entry) for name, entry in spec.inputs.items() if name in exclusive_names}
    candidates = [name for name, table in tables.items() if _is_observed(table)]
    marked = [name for name in candidates if tables[name].discard_first]
    if marked:
        candidates = marked
    if not candidates:
        return None
    if len(candidates) > 1:
        raise InputError(
            f"both {candidates[0]} and {candidates[1]} have observations. Mark the one that was observed for each "
            "repeat with discard_first = true."
        ).at_key("equations", argument)
    return candidates[0]


def _is_observed(table: InputTable) -> bool:
    return table.observations is not None or table.readings is not None


def _names_behind(name: str, equation_texts: Mapping[str, str]) -> set[str]:
    """Return the names on which a quantity depends through the equations, including its own."""
    visited = set()
    pending = [name]
    while pending:
        current = pending.pop()
        if current in visited:
            continue
        visited.add(current)
        if current in equation_texts:
            with at_key("equations", current):
                pending += equations.names_in(equation_texts[current])
    return visited
