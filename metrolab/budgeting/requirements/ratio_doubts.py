"""Warnings where a bare percentage on a content is read by rule, and the specification suggests the other sense."""

from collections.abc import Iterator

from metrolab.budgeting.requirements.bases import Basis
from metrolab.budgeting.requirements.proportions import Amount
from metrolab.quantities.quantity_text import Written, quantity
from metrolab.uncertainty.inputs.widths import bare, terms_of
from metrolab.wording import Finding, finding

Entry = tuple[Written | None, Amount | None]  # as it is written, and as it was read

_TRACE = 1e-5  # a unit of a content that is smaller than this, such as mg/kg, is one for traces


def of_sizes(basis: Basis, values: list[Entry], sizes: dict[str, Entry]) -> Iterator[Finding]:
    """Yield a warning for each size that is taken as a part, beside a larger value that is an amount in per cent.

    In "3.5 % ± 0.2 %" on a result in g/kg, the first percentage is a content, and the second may well be one too.
    """
    amounts = [_percentage(written) for written, read in values if read and not read.parts]
    largest = max(amounts, default=0.0)
    for key, (written, read) in sizes.items():
        if read and read.parts and 0 < _percentage(written) < largest:
            yield finding("percentage-beside-amount", basis.name, key=key, written=bare(str(written)))


def of_limits(basis: Basis, values: list[Entry]) -> Iterator[Finding]:
    """Yield a warning for each limit that is taken as an amount, and is the whole sample or more of a trace."""
    unit = basis.output.unit
    is_trace_content = len(unit.factors) > 1 and unit.scale < _TRACE
    for written, read in values:
        if is_trace_content and read and not read.parts and _percentage(written) >= 100:
            yield finding("percentage-beyond-whole", basis.name, written=written)


def _percentage(written: Written | None) -> float:
    """Return the size of a single term in per cent that does not say its sense, and zero for anything else."""
    if not isinstance(written, str):
        return 0.0
    term = bare(written)
    if len(terms_of(term)) > 1 or term.count("%") != 1 or not term.endswith("%"):
        return 0.0
    return abs(quantity(term).value)
