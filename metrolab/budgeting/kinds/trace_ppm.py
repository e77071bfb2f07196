"""Sizes in ppm on a concentration such as mg/L, where a chemist's ppm is an amount and not a millionth of the value."""

from collections.abc import Iterator, Mapping

from metrolab.budgeting.outputs import Output
from metrolab.quantities.quantity_text import Written
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.schema import BudgetFile, as_table, specifications
from metrolab.uncertainty.inputs.components import Input
from metrolab.uncertainty.inputs.widths import bare, terms_of
from metrolab.wording import Finding, finding

_LARGEST_TRACE_UNIT = 0.1  # in kg/m³; it lies between mg/L and the units of density


def findings(spec: BudgetFile, inputs: Mapping[str, Input], outputs: Mapping[str, Output]) -> Iterator[Finding]:
    """Yield a warning for each bare ppm or ppb in a size that belongs to such a concentration."""
    for name, entry in spec.inputs.items():
        if name in inputs:
            table = as_table(entry)
            sizes = [table.pooled_sd]
            for component in (table, *table.components):
                sizes += [component.u, component.expanded, component.half_width, component.resolution]
            yield from _of_sizes(name, inputs[name].unit, sizes)
    for name, output in outputs.items():
        yield from _of_sizes(name, output.unit, _sizes_of_output(spec, name, is_first=name == next(iter(outputs))))


def _sizes_of_output(spec: BudgetFile, name: str, is_first: bool) -> list[Written | None]:
    def applies(output: str | None) -> bool:
        return output == name or (is_first and not output)

    sizes: list[Written | None] = []
    for table in specifications(spec):
        if applies(table.output):
            sizes += [table.tolerance, table.guard_band]
    if spec.reference and applies(spec.reference.output):
        sizes.append(spec.reference.expanded)
    cmc = spec.certificate.cmc
    if isinstance(cmc, dict):
        sizes.append(cmc.get(name))
    elif is_first:
        sizes.append(cmc)
    return sizes


def _of_sizes(name: str, unit: Unit, sizes: list[Written | None]) -> Iterator[Finding]:
    terms = [str(term) for size in sizes if isinstance(size, str) for term in terms_of(bare(size))]
    for term in dict.fromkeys(terms):
        if term.endswith(("ppm", "ppb")) and _is_for_traces(unit):
            yield finding("ppm-of-concentration", name, written=term, unit=unit.text)


def _is_for_traces(unit: Unit) -> bool:
    return unit.dimension == parse_unit("mg/L").dimension and unit.scale < _LARGEST_TRACE_UNIT
