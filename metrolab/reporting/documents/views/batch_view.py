"""The results of a batch against one of its columns."""

from collections.abc import Sequence
from statistics import fmean

from metrolab.batches.batch import Batch
from metrolab.batches.outcomes import SampleOutcome
from metrolab.report_items import Figure, Layer
from metrolab.reporting.document import Block, Document, Notice, Paragraph, Picture, table
from metrolab.reporting.documents.notation import axis_label
from metrolab.uncertainty.rounding import beside, significant


def series(batch: Batch, outcomes: Sequence[SampleOutcome], number: str) -> Document:
    against = batch.table.against or ""
    pairs = list(zip(map(batch.table.sample, range(len(outcomes))), outcomes, strict=True))
    points = [
        (sample.id, fmean(sample.values[against]), *figures) for sample, outcome in pairs for figures in outcome.figures
    ]
    blocks: list[Block] = []
    for name, unit in dict.fromkeys((point[2], point[7]) for point in points):
        ids, x, _, y, u, k, U, _ = map(list, zip(*(point for point in points if point[2] == name), strict=True))
        labels = axis_label(against, batch.table.units[against]), axis_label(name, unit)
        layer = Layer(kind="points", x=x, y=y, error=U)
        blocks.append(
            Picture(
                Figure(
                    caption="Each result with its U", x_label=labels[0], y_label=labels[1], layers=[layer], height=75
                )
            )
        )
        rows = [
            (id, f"{a:.10g}", beside(b, c, 3), significant(c, 3), f"{d:.2f}", significant(e, 2))
            for id, a, b, c, d, e in zip(ids, x, y, u, k, U, strict=True)
        ]
        blocks.append(table(["Sample", *labels, "u", "k", "U"], rows))
    if failed := [f"{sample.id}: {outcome.fault}" for sample, outcome in pairs if outcome.fault]:
        blocks.append(Notice("Samples without a result", failed))
    note = Paragraph(
        "The samples share the inputs that the table does not vary, so their errors are correlated. Each has a "
        "certificate of its own, with its warnings."
    )
    return Document(title="Series of results", subtitle=batch.spec.title, number=number, blocks=[*blocks, note])
