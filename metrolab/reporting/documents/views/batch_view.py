"""The report on a batch: its results plotted and listed against one of its columns."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean

from metrolab.batches.batch import Batch
from metrolab.batches.outcomes import SampleOutcome
from metrolab.report_items import Figure, Layer
from metrolab.reporting.document import Block, Document, Notice, Paragraph, Picture, table
from metrolab.reporting.documents.notation import axis_label
from metrolab.uncertainty.rounding import beside, significant

_NOTE = (
    "The samples share the inputs that the table does not vary, so their errors are correlated. Each has a "
    "certificate of its own, with its warnings."
)


@dataclass(frozen=True)
class _SampleResult:
    """One output of one sample. `x` is the sample's value in the column that the results are plotted against."""

    sample_id: str
    x: float
    value: float
    u: float
    k: float
    U: float


def series(batch: Batch, outcomes: Sequence[SampleOutcome], number: str) -> Document:
    """Return a report with a plot and a table for each output, and the samples that gave no result."""
    against = batch.table.against or ""
    results_by_output: dict[tuple[str, str], list[_SampleResult]] = {}
    faults = []
    for index, outcome in enumerate(outcomes):
        sample = batch.table.sample(index)
        if outcome.fault:
            faults.append(f"{sample.id}: {outcome.fault}")
        for output, value, u, k, U, unit in outcome.figures:
            result = _SampleResult(sample.id, x=fmean(sample.values[against]), value=value, u=u, k=k, U=U)
            results_by_output.setdefault((output, unit), []).append(result)

    blocks: list[Block] = []
    for (output, unit), results in results_by_output.items():
        x_label = axis_label(against, batch.table.units[against])
        blocks += _plot_and_table(results, x_label, y_label=axis_label(output, unit))
    if faults:
        blocks.append(Notice("Samples without a result", faults))
    blocks.append(Paragraph(_NOTE))
    return Document(title="Series of results", subtitle=batch.spec.title, number=number, blocks=blocks)


def _plot_and_table(results: Sequence[_SampleResult], x_label: str, y_label: str) -> Iterator[Block]:
    points = Layer(
        kind="points",
        x=[result.x for result in results],
        y=[result.value for result in results],
        error=[result.U for result in results],
    )
    yield Picture(
        Figure(caption="Each result with its U", x_label=x_label, y_label=y_label, layers=[points], height=75)
    )
    yield table(["Sample", x_label, y_label, "u", "k", "U"], map(_cells, results))


def _cells(result: _SampleResult) -> list[str]:
    return [
        result.sample_id,
        f"{result.x:.10g}",
        beside(result.value, result.u, 3),
        significant(result.u, 3),
        f"{result.k:.2f}",
        significant(result.U, 2),
    ]
