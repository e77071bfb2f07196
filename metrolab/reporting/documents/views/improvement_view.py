"""The output of `metrolab improve`: what would bring U down to its target."""

from collections.abc import Iterator, Mapping
from typing import Any

from metrolab.quantities.unit_format import label, unit_suffix
from metrolab.reporting.document import Block, Notice, Paragraph, table
from metrolab.uncertainty.rounding import significant
from metrolab.wording import phrase

_HEADINGS = ("Quantity", "Component", "Share", "u", "u needed", "Unit", "Observations")
_MM_PER_M = 1e3


def summary(improvement: Mapping[str, Any]) -> Iterator[Block]:
    """Yield the blocks that present the dict which `metrolab.improve` returns."""

    def with_unit(uncertainty: float) -> str:
        return significant(uncertainty, 3) + unit_suffix(improvement["unit"])

    name = improvement["output"]
    if improvement["at"]:
        name += f" at {improvement['at']}"
    figures = {"name": name, "U": with_unit(improvement["U"]), "target": with_unit(improvement["target"])}
    if improvement["U"] <= improvement["target"]:
        yield Paragraph(phrase("target-met", **figures))
    else:
        components = improvement["components"]
        yield Paragraph(phrase("target-missed", **figures))
        yield table(_HEADINGS, map(_cells, components))
        if all(component["u_needed"] is None for component in components):
            yield Paragraph(phrase("none-alone"))

    apparatus = improvement["apparatus"]
    if apparatus:
        code = "best-apparatus-at-the-end" if apparatus["at_the_end"] else "best-apparatus"
        best_size = _MM_PER_M * apparatus["best"]
        yield Paragraph(phrase(code, name=apparatus["input"], best=best_size, U=with_unit(apparatus["U"])))
    if improvement["warnings"]:
        yield Notice("Warnings", improvement["warnings"])


def _cells(component: Mapping[str, Any]) -> list[str]:
    u_needed = "none"
    if component["u_needed"] is not None:
        u_needed = significant(component["u_needed"], 3)
    observations = ""
    if component["observations_needed"]:
        observations = f"{component['observations_needed']}, for {component['observations']}"
    return [
        component["input"],
        component["component"],
        f"{100 * component['share']:.1f} %",
        significant(component["u"], 3),
        u_needed,
        label(component["unit"]),
        observations,
    ]
