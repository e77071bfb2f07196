"""The results that a budget asks for, each with its unit."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

from metrolab.budgeting.error_paths import within
from metrolab.budgeting.method_choice import MethodChoice
from metrolab.budgeting.report_parts import ReportParts
from metrolab.budgeting.wiring import Wiring
from metrolab.errors import InputError, at_key, quoted, suggest
from metrolab.models.graph import Node, inputs_of, substitute
from metrolab.models.semantics.meaning import Meanings
from metrolab.models.semantics.output_units import as_result
from metrolab.models.terms import Term
from metrolab.quantities.units import Unit, describe, long_name, parse_unit
from metrolab.records.schema import BudgetFile, output_tables
from metrolab.wording import Finding, concerning, phrase

_MOST_INPUTS_LISTED = 8  # in the message about a wrong dimension


@dataclass(frozen=True)
class Output:
    """An output quantity: its node in the model's graph, and the unit in which it is stated."""

    node: Node
    unit: Unit
    unbiased: Node | None = None  # the same result without the bias that its method leaves uncorrected
    period: float | None = None  # in SI, for an angle that wraps around
    part_of: str | None = None  # the complex quantity of which it is the real or the imaginary part


def units_wanted(spec: BudgetFile, choice: MethodChoice | None) -> dict[str, str]:
    """Return the unit of each output. The method's outputs come first, and the budget may give them another unit."""
    units: dict[str, str] = {}
    if choice:
        units.update(choice.method.outputs)
    for name, table in output_tables(spec).items():
        units[name] = table.unit
    return units


def resolve(spec: BudgetFile, units: Mapping[str, str], wiring: Wiring, report: ReportParts) -> dict[str, Output]:
    """Return the outputs by name. A complex quantity G gives the two outputs G_re and G_im."""
    if not units:
        message = 'there are none. Add [outputs] with a line such as y = "mm", or choose a method.'
        raise InputError(message).at_key("outputs")
    outputs = {}
    meanings = Meanings()
    deviations = {name for name, table in output_tables(spec).items() if table.role in ("error", "correction")}
    for name, unit_text in units.items():
        with at_key("outputs", name):
            unit = parse_unit(unit_text)
            for part, term in _term(name, unit, wiring).real_parts(name).items():
                if part != name and part in wiring.terms:
                    raise InputError(f"{name} is complex, and its part {part} has a name that is taken. Rename one.")
                result = as_result(term.node, unit, meanings, wiring.estimate, is_deviation=name in deviations)
                findings = [_with_subject(finding, name) for finding in result.findings]
                report.findings += [finding for finding in findings if finding not in report.findings]
                unbiased = _without_bias(result.node, wiring)
                outputs[part] = Output(node=result.node, unit=result.unit, unbiased=unbiased, period=result.period)
                if part != name:
                    outputs[part] = replace(outputs[part], part_of=name)
    return outputs


def _with_subject(finding: Finding, output_name: str) -> Finding:
    if finding.about:
        return finding
    return concerning(output_name, finding)


def _without_bias(node: Node, wiring: Wiring) -> Node | None:
    """Return the node with the method's bias corrected, or None if it has no such bias."""
    unbiased = substitute(node, wiring.corrections)
    if unbiased is node:
        return None
    return unbiased


def _term(name: str, unit: Unit, wiring: Wiring) -> Term:
    """Return the term that an output names, once it is known to convert to the output's unit."""
    if name not in wiring.terms:
        raise InputError(f"{quoted(name)} is neither an equation nor an input. {suggest(name, wiring.terms)}")
    term = wiring.terms[name]
    if unit.dimension != term.dimension:
        input_names = sorted(inputs_of(term.node))[:_MOST_INPUTS_LISTED]
        input_units = ", ".join(f"{key} in {long_name(wiring.inputs[key].unit)}" for key in input_names)
        raise InputError(
            f"{name} has the dimension of {describe(term.dimension)}, which does not convert to "
            f"{unit.text or 'a pure number'}. Correct this unit, the equation, or the units of its inputs "
            f"({input_units})."
        )
    return term


def intermediates(wiring: Wiring, outputs: Mapping[str, Output]) -> dict[str, Term]:
    """Return the real quantities of the model that are neither inputs nor outputs."""
    real_terms: dict[str, Term] = {}
    for name, term in wiring.terms.items():
        real_terms.update(term.real_parts(name))
    return {name: term for name, term in real_terms.items() if name not in wiring.inputs and name not in outputs}


def descriptions(spec: BudgetFile, outputs: Mapping[str, Output]) -> dict[str, str]:
    """Return the description of each output that the budget lists, and of the two parts of each complex one."""
    tables = output_tables(spec)
    texts = {name: table.description for name, table in tables.items()}
    for name, table in tables.items():
        is_complex = name not in outputs
        if is_complex and table.description:
            texts[f"{name}_re"] = phrase("re-part", of=table.description)
            texts[f"{name}_im"] = phrase("im-part", of=table.description)
    return texts


def regions(spec: BudgetFile, units: Mapping[str, str], outputs: Mapping[str, Output]) -> tuple[tuple[str, str], ...]:
    """Return the pairs that get a coverage region: the parts of each complex output, and those the budget asks for."""
    pairs = [(f"{name}_re", f"{name}_im") for name in units if name not in outputs]
    for index, names in enumerate(spec.evaluation.regions):
        with at_key("evaluation", "regions"), within(index):
            pairs.append(_pair_of_outputs(names, outputs))
    return tuple(dict.fromkeys(pairs))


def _pair_of_outputs(names: list[str], outputs: Mapping[str, Output]) -> tuple[str, str]:
    if len(names) != 2 or names[0] == names[1]:
        raise InputError('a region is one of two outputs. Write it as in regions = [["R", "X"]].')
    for name in names:
        if name not in outputs:
            raise InputError(f"{quoted(name)} is not an output. {suggest(name, outputs)}")
    return names[0], names[1]
