"""What would bring U down to its target."""

from collections.abc import Iterator, Mapping
from typing import Any

from metrolab.quantities.unit_format import label, unit_suffix
from metrolab.reporting.document import Block, Notice, Paragraph, table
from metrolab.uncertainty.rounding import significant
from metrolab.wording import phrase


def summary(improvement: Mapping[str, Any]) -> Iterator[Block]:
    """Of what `metrolab.improve` gives."""

    def sized(U: float) -> str:
        return significant(U, 3) + unit_suffix(improvement["unit"])

    place = f" at {improvement['at']}" if improvement["at"] else ""
    is_met = improvement["U"] <= improvement["target"]
    figures = {"name": improvement["output"] + place, "U": sized(improvement["U"])}
    yield Paragraph(phrase("target-met" if is_met else "target-missed", target=sized(improvement["target"]), **figures))
    if not is_met:
        columns = ["Quantity", "Component", "Share", "u", "u needed", "Unit", "Observations"]
        yield table(columns, map(_row, improvement["components"]))
        if all(need["u_needed"] is None for need in improvement["components"]):
            yield Paragraph(phrase("none-alone"))
    if best := improvement["apparatus"]:
        code = "best-apparatus-at-the-end" if best["at_the_end"] else "best-apparatus"
        yield Paragraph(phrase(code, name=best["input"], best=1e3 * best["best"], U=sized(best["U"])))
    if improvement["warnings"]:
        yield Notice("Warnings", improvement["warnings"])


def _row(need: Mapping[str, Any]) -> list[str]:
    needed = "none" if need["u_needed"] is None else significant(need["u_needed"], 3)
    counts = f"{need['observations_needed']}, for {need['observations']}" if need["observations_needed"] else ""
    sizes = [f"{100 * need['share']:.1f} %", significant(need["u"], 3), needed, label(need["unit"])]
    return [need["input"], need["component"], *sizes, counts]
