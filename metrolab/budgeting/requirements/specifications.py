"""What a result is compared with: its specification, the laboratory's capability, and a reference value."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace

from metrolab.budgeting.error_paths import Keys, error_about, within
from metrolab.budgeting.inputs.input_tables import to_input
from metrolab.budgeting.outputs import Output
from metrolab.budgeting.report_parts import ReportParts
from metrolab.budgeting.requirements import limit_text
from metrolab.budgeting.requirements.proportions import Amount, Basis, Reading, si_estimates
from metrolab.budgeting.wiring import Wiring
from metrolab.errors import InputError, at_key, quoted, suggest
from metrolab.models.graph import Node
from metrolab.quantities.quantity_text import Quantity, Written, quantity
from metrolab.quantities.units import Unit
from metrolab.records.schema import BudgetFile, Reference, Specification, specifications
from metrolab.uncertainty.conformity import Rule
from metrolab.uncertainty.inputs.components import Input
from metrolab.uncertainty.inputs.widths import size_at
from metrolab.uncertainty.risk import Process
from metrolab.wording import finding

_SMALLEST_RISK = 1e-9
_LARGEST_RISK = 0.5


@dataclass(frozen=True)
class Limits:
    """The tolerance limits of one output and its decision rule. The constant of an open end is infinite."""

    name: str
    rule: Rule
    lower: Amount
    upper: Amount
    guard_band: Amount | None = None
    process: Input | None = None  # the distribution of the items that come to be tested
    consumer_risk: float | None = None

    @property
    def rests_on_uncertainty(self) -> bool:
        """Tell whether the acceptance limits depend on the uncertainty of the result."""
        if self.consumer_risk is not None:
            return True
        return self.rule != "simple" and self.guard_band is None


@dataclass(frozen=True)
class Requirements:
    """All that one output is compared with, in that output's unit."""

    reading: Reading  # of which a relative U is a fraction
    cmc: Amount | None = None
    limits: Limits | None = None
    reference: tuple[float, float] | None = None  # a value and its U


def resolve(
    spec: BudgetFile, outputs: Mapping[str, Output], wiring: Wiring, position: Quantity | None, report: ReportParts
) -> dict[str, Requirements]:
    """Return the requirements of each output. `position` is that of the measurement in its series, if it has one."""
    bases = {name: Basis(name, output, wiring, position) for name, output in outputs.items()}
    limits, named_readings = _specifications(spec, bases)
    requirements = {}
    for name, basis in bases.items():
        reading = named_readings.get(name) or basis.of_the_point()
        if reading is None and spec.certificate.relative_uncertainty:
            reading = basis.indication()
        requirements[name] = Requirements(reading or basis.itself(), limits=limits.get(name))
    for name, cmc in _capabilities(spec, bases, named_readings).items():
        requirements[name] = replace(requirements[name], cmc=cmc)
    if spec.reference:
        with at_key("reference"):
            with within("output"):
                basis = _basis_of(spec.reference.output, bases)
            reference = _reference(spec.reference, basis.output.unit)
        requirements[basis.name] = replace(requirements[basis.name], reference=reference)
    for name, basis in bases.items():
        report.used_nodes += basis.used_nodes
        if basis.inferred_name:
            report.findings.append(finding("reading-inferred", name, reading=basis.inferred_name))
    return requirements


def _basis_of(output_name: str | None, bases: Mapping[str, Basis]) -> Basis:
    """Return the basis of the output of this name, or of the first output if none is named."""
    if not output_name:
        return next(iter(bases.values()))
    if output_name not in bases:
        raise InputError(f"{quoted(output_name)} is not an output. {suggest(output_name, bases)}")
    return bases[output_name]


def _specifications(spec: BudgetFile, bases: Mapping[str, Basis]) -> tuple[dict[str, Limits], dict[str, Reading]]:
    """Return the limits of the outputs that have some, and the readings that their specifications name with `of`."""
    limits: dict[str, Limits] = {}
    named_readings: dict[str, Reading] = {}
    for index, table in enumerate(specifications(spec)):
        keys: Keys = ("specification",)
        if isinstance(spec.specification, list):
            keys = ("specification", index)
        with at_key(*keys):
            with within("output"):
                basis = _basis_of(table.output, bases)
            if basis.name in limits:
                raise InputError(f"{basis.name} has a specification already. Set `output`, or remove one of the two.")
            if table.of:
                with at_key("of"):
                    named_readings[basis.name] = basis.named(table.of)
            limits[basis.name] = _limits(table, basis, named_readings.get(basis.name))
    return limits, named_readings


def _capabilities(
    spec: BudgetFile, bases: Mapping[str, Basis], named_readings: Mapping[str, Reading]
) -> dict[str, Amount]:
    """Return the CMC of each output that has one. A CMC that names no output is that of the first."""

    def capability(output_name: str, written: Written) -> dict[str, Amount]:
        basis = _basis_of(output_name, bases)
        return {basis.name: limit_text.margin(written, basis, named_readings.get(basis.name))}

    cmc = spec.certificate.cmc
    if cmc is None:
        return {}
    with at_key("certificate", "cmc"):
        if not isinstance(cmc, dict):
            return capability("", cmc)
        capabilities: dict[str, Amount] = {}
        for output_name, written in cmc.items():
            with within(output_name):
                capabilities |= capability(output_name, written)
        return capabilities


def _reference(table: Reference, unit: Unit) -> tuple[float, float]:
    with within("value"):
        value = limit_text.on_scale(table.value, unit)
    with within("expanded"):
        U, _ = size_at(table.expanded, value, unit)
    return value, U


def _limits(table: Specification, basis: Basis, reading: Reading | None) -> Limits:
    if table.tolerance is None:
        lower, upper = _from_ends(table, basis, reading)
    else:
        lower, upper = _from_tolerance(table, table.tolerance, basis, reading)
    estimates = si_estimates(basis.wiring)
    are_in_order = lower.at(estimates) < upper.at(estimates)
    are_both_open = math.isinf(lower.constant) and math.isinf(upper.constant)
    if are_both_open or not are_in_order:
        raise InputError("it needs lower, upper or both, with lower below upper; or a tolerance. Correct the limits.")
    limits = Limits(name=table.name, rule=table.rule, lower=lower, upper=upper)
    if table.guard_band is not None:
        with at_key("guard_band"):
            if table.rule == "simple":
                raise InputError('the simple rule has no guard band. Remove it, or set rule = "guard-band".')
            limits = replace(limits, guard_band=limit_text.margin(table.guard_band, basis, reading))
    if table.process is not None:
        with at_key("process"):
            process = to_input("process", table.process, readings=None, report=ReportParts(), other_inputs={})
            Process.from_input(process, basis.output.unit)  # refuses an input that cannot describe a process
        limits = replace(limits, process=process)
    if table.consumer_risk is not None:
        limits = _with_consumer_risk(limits, table.consumer_risk)
    return limits


def _with_consumer_risk(limits: Limits, written: Written) -> Limits:
    """Return the limits with the global consumer's risk from which their guard band is to follow."""
    if limits.process is None:
        message = "consumer_risk needs `process`, which describes the items that are tested. Add it."
        raise error_about("consumer_risk", message)
    with at_key("consumer_risk"):
        parsed = quantity(written)
        risk = parsed.unit.to_si(parsed.value)
        if parsed.unit.dimension or not _SMALLEST_RISK <= risk < _LARGEST_RISK:
            raise InputError(f'{quoted(written)} is not a small probability. Write 0.001 or "0.1 %".')
        if limits.guard_band is not None:
            raise InputError("it sets the guard band, which is given too. Remove one of the two.")
    if limits.rule == "simple":
        limits = replace(limits, rule="guard-band")
    return replace(limits, consumer_risk=risk)


def _from_ends(table: Specification, basis: Basis, reading: Reading | None) -> tuple[Amount, Amount]:
    if table.nominal is not None:
        raise error_about("nominal", "nominal is the middle of a tolerance. Add tolerance in place of lower and upper.")
    lower = Amount(-math.inf)
    if table.lower is not None:
        with at_key("lower"):
            lower = limit_text.limit(table.lower, basis, reading)
    upper = Amount(math.inf)
    if table.upper is not None:
        with at_key("upper"):
            upper = limit_text.limit(table.upper, basis, reading)
    return lower, upper


def _from_tolerance(
    table: Specification, tolerance: Written, basis: Basis, reading: Reading | None
) -> tuple[Amount, Amount]:
    if table.lower is not None or table.upper is not None:
        raise InputError("it has a tolerance, and lower or upper too. Keep one of the two forms.")
    unit = basis.output.unit
    if table.nominal is None:
        if unit.offset:
            raise InputError(f"a tolerance in {unit.text} needs its middle. Add nominal, or judge the error in K.")
        middle = Amount()
    else:
        with at_key("nominal"):
            middle = limit_text.limit(table.nominal, basis, reading)
        reading = reading or _nominal_as_reading(middle)
    with at_key("tolerance"):
        half_width = limit_text.tolerance(tolerance, basis, reading)
    return middle + -half_width, middle + half_width


def _nominal_as_reading(nominal: Amount) -> Reading:
    if nominal.multiples:  # the nominal value names a quantity of the budget
        _, reading = nominal.multiples[0]
        return reading
    return Reading("nominal", Node(constant=nominal.constant), zero=0.0, scale=1.0)
