"""The results that a budget asks for, each with its unit."""

from collections.abc import Mapping
from dataclasses import dataclass

from metrolab.budgeting.inputs.input_tables import ReportItems
from metrolab.budgeting.wiring import Wiring
from metrolab.errors import InputError, at, quoted, suggest
from metrolab.models.graph import Node, inputs_of, substitute
from metrolab.models.semantics.meaning import Meanings
from metrolab.models.semantics.output_units import as_result
from metrolab.models.terms import Term
from metrolab.quantities.units import Unit, describe, long_name, parse_unit
from metrolab.wording import concerning


@dataclass(frozen=True)
class Output:
    node: Node
    unit: Unit
    unbiased: Node | None = None
    period: float | None = None  # in SI, of an angle that wraps


def resolve(wanted: Mapping[str, str], wiring: Wiring, report: ReportItems) -> dict[str, Output]:
    """A complex G gives G_re and G_im."""
    if not wanted:
        raise InputError('outputs: there are none. Add [outputs] with a line such as y = "mm", or choose a method.')
    outputs, meanings = {}, Meanings()
    for name, text in wanted.items():
        with at(f"outputs.{name}"):
            unit = parse_unit(text)
            for part, term in _term(name, unit, wiring).real_parts(name).items():
                if part != name and part in wiring.terms:
                    raise InputError(f"{name} is complex, and its part {part} has a name that is taken. Rename one.")
                result = as_result(term.node, unit, meanings, wiring.estimate)
                doubts = [doubt if doubt.about else concerning(name, doubt) for doubt in result.findings]
                report.findings += [doubt for doubt in doubts if doubt not in report.findings]
                unbiased = substitute(result.node, wiring.corrections)
                outputs[part] = Output(
                    result.node, result.unit, None if unbiased is result.node else unbiased, result.period
                )
    return outputs


def _term(name: str, unit: Unit, wiring: Wiring) -> Term:
    if name not in wiring.terms:
        raise InputError(f"{quoted(name)} is neither an equation nor an input. {suggest(name, wiring.terms)}")
    term = wiring.terms[name]
    if unit.dimension != term.dimension:
        used = sorted(inputs_of(term.node))[:8]
        read = ", ".join(f"{key} in {long_name(wiring.inputs[key].unit)}" for key in used)
        raise InputError(
            f"{name} has the dimension of {describe(term.dimension)}, which does not convert to "
            f"{unit.text or 'a pure number'}. Correct this unit, the equation, or the units of its inputs ({read})."
        )
    return term
