"""The warning for a limit in °C on a result in K, where nothing shows that the result is a temperature."""

from collections.abc import Iterator, Mapping

from metrolab.budgeting.outputs import Output
from metrolab.errors import InputError
from metrolab.models.graph import in_order
from metrolab.models.semantics.meaning import Meaning
from metrolab.quantities.quantity_text import Written, quantity
from metrolab.records.schema import BudgetFile, specifications
from metrolab.wording import Finding, finding


def findings(spec: BudgetFile, outputs: Mapping[str, Output]) -> Iterator[Finding]:
    """Yield a warning for each such result, since it may be a rise in temperature of 100 K or more."""
    for table in specifications(spec):
        name = table.output or next(iter(outputs))
        output = outputs[name]
        is_open = output.unit.is_like_kelvin and not output.unit.kelvin_kind
        if not is_open or _rests_on_a_temperature(output):
            continue
        limits = [limit for limit in (table.lower, table.upper, table.nominal) if is_on_a_scale(limit)]
        if limits:
            yield finding("limit-as-temperature", name, limit=limits[0])


def _rests_on_a_temperature(output: Output) -> bool:
    """Return whether an absolute temperature goes into the result, as an input, a constant or a function's value."""
    meanings = [node.meaning for node in in_order([output.node]) if isinstance(node.meaning, Meaning)]
    return any(meaning.temperatures and meaning.temperatures.terms for meaning in meanings)


def is_on_a_scale(limit: Written | None) -> bool:
    """Return whether a limit is a plain quantity in °C or °F."""
    if limit is None:
        return False
    try:
        return bool(quantity(limit).unit.offset)
    except InputError:  # It is a name or a sum.
        return False
