"""What a result is compared with: its specification, the laboratory's capability, and a reference value."""

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from metrolab.budgeting.error_paths import Keys, error_about, within
from metrolab.budgeting.inputs import named_sizes
from metrolab.budgeting.inputs.input_tables import to_input
from metrolab.budgeting.outputs import Output
from metrolab.budgeting.report_parts import ReportParts
from metrolab.budgeting.requirements import limit_doubts, limit_text, ratio_doubts, roles
from metrolab.budgeting.requirements.bases import Basis
from metrolab.budgeting.requirements.proportions import Amount, Reading, bases_of, si_estimates
from metrolab.budgeting.wiring import Wiring
from metrolab.errors import InputError, at_key, quoted, suggest
from metrolab.models.graph import Node
from metrolab.quantities.quantity_text import Quantity, Written, in_unit, quantity
from metrolab.quantities.units import Unit
from metrolab.records.record import Percentage, Role
from metrolab.records.schema import BudgetFile, Reference, Specification, specifications
from metrolab.uncertainty.conformity import Rule
from metrolab.uncertainty.inputs.components import Input
from metrolab.uncertainty.inputs.widths import size_at
from metrolab.uncertainty.risk import Process
from metrolab.wording import Finding, finding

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

    basis: Basis
    reading: Reading | None = None  # of which the relative U is a fraction, if one is stated
    cmc: Amount | None = None
    limits: Limits | None = None
    reference: tuple[float, float] | None = None  # a value and its U
    alternatives: tuple["Requirements", ...] = ()  # under each role that it could have, if a base had to be presumed
    other_sense: "Requirements | None" = None  # with a doubtful limit such as "2 %" on a ratio read the other way

    @property
    def role(self) -> Role | None:
        """What the output is, if the budget or its method says so."""
        return self.basis.role

    def percentages(self, si_values: Mapping[str, Any]) -> dict[str, list[Percentage]]:
        """Return the bases of the percentages in the limits, the guard band and the CMC of a single measurement."""
        bases = {}
        if self.limits:
            bases["limits"] = bases_of(self.limits.lower, self.limits.upper)
            bases["guard_band"] = bases_of(self.limits.guard_band)
        bases["cmc"] = bases_of(self.cmc)
        percentages = {}
        for use, readings in bases.items():
            if readings:
                percentages[use] = [reading.as_percentage(si_values) for reading in readings]
        return percentages


@dataclass
class _Demands:
    """What the budget asks of one output, as it is written, each with the keys under which it stands."""

    specification: tuple[Keys, Specification] | None = None
    cmc: tuple[Keys, Written] | None = None
    reference: Reference | None = None


def resolve(
    spec: BudgetFile, outputs: Mapping[str, Output], wiring: Wiring, position: Quantity | None, report: ReportParts
) -> dict[str, Requirements]:
    """Return the requirements of each output. `position` is that of the measurement in its series, if it has one."""
    declared_roles = roles.declared(spec, outputs, wiring)
    states_relative_U = spec.certificate.relative_uncertainty
    requirements = {}
    for name, demands in _demands(spec, outputs).items():
        basis = Basis(name, outputs[name], wiring, position, declared_roles.get(name), states_relative_U)
        requirements[name] = _with_alternatives(_requirements(demands, basis, report), demands)
        report.used_nodes += basis.used_nodes
        if basis.depends_on_estimates:
            report.valid_ranges += basis.difference.valid_ranges()
        if basis.baseless_tolerance:
            report.findings.append(finding("percentage-without-base", name, written=basis.baseless_tolerance))
        inferred = [reading.name for reading in basis.presumed.values() if reading.base == "quantity"]
        if inferred:
            report.findings.append(finding("reading-inferred", name, reading=inferred[0]))
    return requirements


def _demands(spec: BudgetFile, outputs: Mapping[str, Output]) -> dict[str, _Demands]:
    """Sort the specifications, the CMCs and the reference value by the outputs that they apply to."""
    demands = {name: _Demands() for name in outputs}
    for index, table in enumerate(specifications(spec)):
        keys: Keys = ("specification",)
        if isinstance(spec.specification, list):
            keys = ("specification", index)
        with at_key(*keys):
            with within("output"):
                name = _output_name(table.output, outputs, 'output = "{}"')
            if demands[name].specification:
                raise InputError(f"{name} has a specification already. Set `output`, or remove one of the two.")
        demands[name].specification = (keys, table)

    cmc = spec.certificate.cmc
    with at_key("certificate", "cmc"):
        if isinstance(cmc, dict):
            for key, written in cmc.items():
                with within(key):
                    demands[_output_name(key, outputs, "cmc.{}")].cmc = ((key,), written)
        elif cmc is not None:
            demands[_output_name(None, outputs, "cmc.{}")].cmc = ((), cmc)

    if spec.reference:
        with at_key("reference"), within("output"):
            demands[_output_name(spec.reference.output, outputs, 'output = "{}"')].reference = spec.reference
    return demands


def _output_name(name: str | None, outputs: Mapping[str, Output], naming: str) -> str:
    """Return the output that is named, or else the first. `naming` shows how one is named in this place."""
    if name is not None and name in outputs:
        return name
    first = next(iter(outputs))
    if not name and not outputs[first].part_of:
        return first
    whole = name or outputs[first].part_of
    if any(output.part_of == whole for output in outputs.values()):
        raise InputError(
            f"{whole} is complex, and it is not clear which part is meant. Write {naming.format(f'{whole}_re')} or "
            f'{naming.format(f"{whole}_im")}. For its magnitude, add an output with the equation "abs({whole})", '
            "and name that."
        )
    raise InputError(f"{quoted(name)} is not an output. {suggest(name or '', outputs)}")


def _requirements(demands: _Demands, basis: Basis, report: ReportParts) -> Requirements:
    limits = cmc = reference = None
    if demands.specification:
        keys, table = demands.specification
        with at_key(*keys):
            limits = _limits(table, basis, report)
    if demands.cmc:
        keys, written = demands.cmc
        with at_key("certificate", "cmc"), within(*keys):
            cmc = limit_text.size(written, basis, "cmc")
    if demands.specification and limits and not basis.output.unit.dimension:
        report.findings += _doubts(demands, limits, cmc, basis)
    if demands.reference:
        with at_key("reference"):
            reference = _reference(demands.reference, basis.output.unit)
    return Requirements(basis, reading=_base_of_relative_U(basis), cmc=cmc, limits=limits, reference=reference)


def _doubts(demands: _Demands, limits: Limits, cmc: Amount | None, basis: Basis) -> list[Finding]:
    """Return the warnings on bare percentages of an output that is itself a ratio."""
    assert demands.specification
    _, table = demands.specification
    ends: list[ratio_doubts.Entry] = [(table.lower, limits.lower), (table.upper, limits.upper)]
    values = list(ends)
    if table.nominal is not None:
        values.append((table.nominal, limit_text.nominal(table.nominal, basis)))
    sizes: dict[str, ratio_doubts.Entry] = {
        "tolerance": (table.tolerance, limits.upper),
        "guard_band": (table.guard_band, limits.guard_band),
    }
    if demands.cmc:
        _, written = demands.cmc
        sizes["cmc"] = (written, cmc)
    return [*ratio_doubts.of_sizes(basis, values, sizes), *ratio_doubts.of_limits(basis, ends)]


def _with_alternatives(required: Requirements, demands: _Demands) -> Requirements:
    """Add what would be required under each other reading of the budget, where it leaves the reading open."""
    basis = required.basis
    alternatives = []
    if basis.presumed:
        for role in basis.candidate_roles():
            with suppress(InputError):  # a role with which the budget would not run is no candidate
                alternatives.append(_requirements(demands, replace(basis, role=role), ReportParts()))
    other_sense = None
    if basis.doubtful_ratio:
        with suppress(InputError):
            other_sense = _requirements(demands, replace(basis, takes_other_sense=True), ReportParts())
    return replace(required, alternatives=tuple(alternatives), other_sense=other_sense)


def _base_of_relative_U(basis: Basis) -> Reading | None:
    """Return what the relative U is a part of. There is none on a scale with an arbitrary zero, such as °C or dBm."""
    unit = basis.output.unit
    is_level = bool(unit.level) and not (unit.level == "dB" and unit.dimension)  # dB/m is a rate, with a true zero
    if not basis.states_relative_U or unit.offset or is_level:
        return None
    if basis.role and basis.is_deviation and not (basis.of or basis.role.indication or basis.point()):
        return None
    reading = basis.base("relative_U")
    if reading and reading.zero and basis.role:
        return None
    return reading


def _reference(table: Reference, unit: Unit) -> tuple[float, float]:
    with within("value"):
        value = in_unit(table.value, unit)
    with within("expanded"):
        U, _ = size_at(table.expanded, value, unit)
    return value, U


def _limits(table: Specification, basis: Basis, report: ReportParts) -> Limits:
    if table.of:
        with at_key("of"):
            basis.of = basis.named(table.of)
    if table.tolerance is None:
        lower, upper = _from_ends(table, basis)
    else:
        lower, upper = _from_tolerance(table, table.tolerance, basis)
    estimates = si_estimates(basis.wiring)
    are_in_order = lower.at(estimates) < upper.at(estimates)
    are_both_open = math.isinf(lower.constant) and math.isinf(upper.constant)
    if table.tolerance is not None and not are_in_order:
        raise error_about(
            "tolerance",
            f"the tolerance {quoted(table.tolerance)} comes to zero or less, as a percentage of a reading of zero "
            "does. Add a fixed amount to it, or give this point a tolerance of its own.",
        )
    if are_both_open or not are_in_order:
        raise InputError("it needs lower, upper or both, with lower below upper; or a tolerance. Correct the limits.")
    limit_doubts.of_another_turn(lower, upper, basis, report)
    limit_doubts.of_celsius_nominal(table, upper, basis, report)
    limits = Limits(name=table.name, rule=table.rule, lower=lower, upper=upper)
    if table.guard_band is not None:
        with at_key("guard_band"):
            if table.rule == "simple":
                raise InputError('the simple rule has no guard band. Remove it, or set rule = "guard-band".')
            limits = replace(limits, guard_band=limit_text.size(table.guard_band, basis, "guard_band"))
    if table.process is not None:
        with at_key("process"):
            process = to_input("process", table.process, readings=None, report=ReportParts(), other_inputs={})
            process = named_sizes.with_sizes(process, basis.wiring.inputs, basis.wiring.equations, report)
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


def _from_ends(table: Specification, basis: Basis) -> tuple[Amount, Amount]:
    if table.nominal is not None:
        raise error_about("nominal", "nominal is the middle of a tolerance. Add tolerance in place of lower and upper.")
    lower = Amount(-math.inf)
    if table.lower is not None:
        with at_key("lower"):
            lower = limit_text.limit(table.lower, basis)
    upper = Amount(math.inf)
    if table.upper is not None:
        with at_key("upper"):
            upper = limit_text.limit(table.upper, basis)
    return lower, upper


def _from_tolerance(table: Specification, tolerance: Written, basis: Basis) -> tuple[Amount, Amount]:
    if table.lower is not None or table.upper is not None:
        raise InputError("it has a tolerance, and lower or upper too. Keep one of the two forms.")
    unit = basis.output.unit
    if table.nominal is None:
        if unit.offset:
            raise InputError(f"a tolerance in {unit.text} needs its middle. Add nominal, or judge the error in K.")
        middle = Amount()
    else:
        with at_key("nominal"):
            middle = limit_text.nominal(table.nominal, basis)
        basis.nominal = _nominal_as_reading(middle, basis)
    with at_key("tolerance"):
        half_width = limit_text.tolerance(tolerance, basis)
    return middle + -half_width, middle + half_width


def _nominal_as_reading(nominal: Amount, basis: Basis) -> Reading | None:
    """Return the middle of a tolerance as the base of its percentage. A middle of zero is that of an error."""
    if nominal.multiples:  # the nominal value names a quantity of the budget
        _, reading = nominal.multiples[0]
        return replace(reading, base="nominal")
    if nominal.constant == 0:
        basis.depends_on_estimates = True
        if basis.point() or basis.difference.presumed_indication or not basis.output.unit.dimension:
            return None
    return Reading("nominal", Node(constant=nominal.constant), zero=0.0, scale=1.0, base="nominal")
