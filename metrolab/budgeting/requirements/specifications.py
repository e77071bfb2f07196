"""What a result is held against: its specification, the lab's capability, and a reference value."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

from metrolab.budgeting.inputs.input_tables import ReportItems, to_input
from metrolab.budgeting.outputs import Output
from metrolab.budgeting.requirements.proportions import Amount, Basis, Reading
from metrolab.budgeting.wiring import Wiring
from metrolab.errors import InputError, at, quoted, suggest
from metrolab.models.graph import Node
from metrolab.quantities.quantity_text import Quantity, Written, in_unit, quantity
from metrolab.quantities.units import Unit
from metrolab.records.schema import BudgetFile, Specification, specifications
from metrolab.uncertainty.conformity import Rule
from metrolab.uncertainty.inputs.components import Input
from metrolab.uncertainty.inputs.widths import size_at, terms_of, width
from metrolab.uncertainty.risk import Process
from metrolab.wording import finding

_MINUS = re.compile(r"(?<=\S) +[-−] *(?=[0-9.])|(?<=%)[-−] *")


@dataclass(frozen=True)
class Limits:
    name: str
    rule: Rule
    lower: Amount
    upper: Amount
    guard_band: Amount | None = None
    process: Input | None = None  # the items that come to be tested
    consumer_risk: float | None = None

    @property
    def rests_on_uncertainty(self) -> bool:
        return self.consumer_risk is not None or (self.rule != "simple" and not self.guard_band)


@dataclass(frozen=True)
class Requirements:
    """In the output's unit."""

    reading: Reading  # of which a relative U is a part
    cmc: Amount | None = None
    limits: Limits | None = None
    reference: tuple[float, float] | None = None  # a value and its U


def resolve(
    spec: BudgetFile, outputs: Mapping[str, Output], wiring: Wiring, point: Quantity | None, report: ReportItems
) -> dict[str, Requirements]:
    bases = {name: Basis(name, output, wiring, point) for name, output in outputs.items()}

    def basis_of(name: str | None) -> Basis:
        name = name or next(iter(outputs))
        if name not in outputs:
            raise InputError(f"{quoted(name)} is not an output. {suggest(name, outputs)}")
        return bases[name]

    limits, readings = dict[str, Limits](), dict[str, Reading]()
    for number, table in enumerate(specifications(spec), 1):
        with at(f"specification[{number}]" if isinstance(spec.specification, list) else "specification"):
            basis = basis_of(table.output)
            if basis.name in limits:
                raise InputError(f"{basis.name} has a specification already. Set `output`, or remove one of the two.")
            if table.of:
                with at("of"):
                    readings[basis.name] = basis.named(table.of)
            limits[basis.name] = _limits(table, basis, readings.get(basis.name))
    required = {}
    for name, basis in bases.items():
        reading = readings.get(name) or basis.of_the_point()
        if spec.certificate.relative_uncertainty:
            reading = reading or basis.indication()
        required[name] = Requirements(reading or basis.itself(), limits=limits.get(name))
    cmc = spec.certificate.cmc
    for key, written in (cmc if isinstance(cmc, dict) else {} if cmc is None else {"": cmc}).items():
        with at("certificate.cmc"):
            basis = basis_of(key)
            required[basis.name] = replace(required[basis.name], cmc=_margin(written, basis, readings.get(basis.name)))
    if spec.reference:
        with at("reference"):
            basis = basis_of(spec.reference.output)
            value = _on_scale(spec.reference.value, basis.output.unit)
            U, _ = size_at(spec.reference.expanded, value, basis.output.unit)
            required[basis.name] = replace(required[basis.name], reference=(value, U))
    for name, basis in bases.items():
        report.used += basis.used
        report.findings += [finding("reading-inferred", name, reading=basis.inferred)] if basis.inferred else []
    return required


def _limits(table: Specification, basis: Basis, reading: Reading | None) -> Limits:
    lower, upper = (
        _about_nominal(table, basis, reading) if table.tolerance is not None else _ends(table, basis, reading)
    )
    x = {name: given.si_value for name, given in basis.wiring.inputs.items()}
    if not lower.at(x) < upper.at(x) or (math.isinf(lower.constant) and math.isinf(upper.constant)):
        raise InputError("it needs lower, upper or both, with lower below upper; or a tolerance. Correct the limits.")
    limits = Limits(table.name, table.rule, lower, upper)
    if table.guard_band is not None:
        with at("guard_band"):
            if table.rule == "simple":
                raise InputError('the simple rule has no guard band. Remove it, or set rule = "guard-band".')
            limits = replace(limits, guard_band=_margin(table.guard_band, basis, reading))
    return _with_process(limits, table, basis.output.unit)


def _with_process(limits: Limits, table: Specification, unit: Unit) -> Limits:
    if table.process is None:
        if table.consumer_risk is not None:
            raise InputError("consumer_risk needs `process`, which describes the items that are tested. Add it.")
        return limits
    with at("process"):
        process = to_input("process", table.process, None, ReportItems())
        Process.from_input(process, unit)
    if table.consumer_risk is None:
        return replace(limits, process=process)
    with at("consumer_risk"):
        given = quantity(table.consumer_risk)
        risk = given.unit.to_si(given.value)
        if given.unit.dimension or not 1e-9 <= risk < 0.5:
            raise InputError(f'{quoted(table.consumer_risk)} is not a small probability. Write 0.001 or "0.1 %".')
        if table.guard_band is not None:
            raise InputError("it sets the guard band, which is given too. Remove one of the two.")
    return replace(
        limits, process=process, consumer_risk=risk, rule="guard-band" if table.rule == "simple" else table.rule
    )


def _ends(table: Specification, basis: Basis, reading: Reading | None) -> tuple[Amount, Amount]:
    if table.nominal is not None:
        raise InputError("nominal is the middle of a tolerance. Add tolerance in place of lower and upper.")
    ends = []
    for key, written, open_end in (("lower", table.lower, -math.inf), ("upper", table.upper, math.inf)):
        with at(key):
            ends.append(Amount(open_end) if written is None else _limit(written, basis, reading))
    return ends[0], ends[1]


def _about_nominal(table: Specification, basis: Basis, reading: Reading | None) -> tuple[Amount, Amount]:
    if table.lower is not None or table.upper is not None:
        raise InputError("it has a tolerance, and lower or upper too. Keep one of the two forms.")
    unit, middle = basis.output.unit, Amount()
    if table.nominal is None and unit.offset:
        raise InputError(f"a tolerance in {unit.text} needs its middle. Add nominal, or judge the error in K.")
    if table.nominal is not None:
        with at("nominal"):
            middle = _limit(table.nominal, basis, reading)
        fixed = Reading("nominal", Node(constant=middle.constant), 0.0, 1.0)
        reading = reading or (middle.multiples[0][1] if middle.multiples else fixed)
    with at("tolerance"):
        written = table.tolerance.strip().removeprefix("±") if isinstance(table.tolerance, str) else table.tolerance
        assert written is not None
        half = _half_width(_without_brackets(written), basis, reading)
    return middle + -half, middle + half


def _limit(written: Written, basis: Basis, reading: Reading | None) -> Amount:
    """A value, a quantity of the budget, or a part of the reading plus a floor. Each may have a sign."""
    unit = basis.output.unit
    if not isinstance(written, str):
        return Amount(_on_scale(written, unit))
    negative, size = written.strip()[:1] in "-−", written.strip().lstrip("+-−").strip()
    if size.isidentifier():
        return Amount(multiples=((-1 if negative else 1, replace(basis.named(size), zero=unit.offset)),))
    bare, subtracted = _without_brackets(size), _MINUS.split(size)
    is_sum = len(terms_of(bare)) > 1
    if not is_sum and len(subtracted) == 1 and not _is_part_of_reading(size, unit):
        return Amount(_on_scale(written, unit))
    if (len(subtracted) > 1 and not negative) or (negative and is_sum and bare == size):
        raise InputError(
            f'{quoted(written)} mixes signs. Write "-(0.1 % + 2 mV)" for a lower limit, or give tolerance, with '
            "nominal if the result is not an error."
        )
    half = _half_width(" + ".join(subtracted) if len(subtracted) > 1 else bare, basis, reading)
    return -half if negative else half


def _without_brackets(written: Written) -> Written:
    enclosed = isinstance(written, str) and re.fullmatch(r" *\((.*)\) *", written)
    return enclosed[1] if enclosed else written


def _is_part_of_reading(text: str, unit: Unit) -> bool:
    if text.endswith(("relative", "reading")):
        return True
    given = quantity(text).unit
    return bool(unit.dimension and given.text and not given.dimension)


def _half_width(written: Written, basis: Basis, reading: Reading | None) -> Amount:
    unit = basis.output.unit
    if isinstance(written, str):
        if written.strip().isidentifier():
            return Amount(multiples=((1, replace(basis.named(written.strip()), zero=0.0)),))
        if not unit.dimension and len(terms_of(written)) == 1 and not written.endswith(("relative", "reading")):
            written = written.removesuffix(" absolute") + " absolute"  # as a limit on a ratio is
    given = width(written, unit)
    if not given.relative:
        return Amount(given.floor)
    if not (reading := reading or basis.of_the_point() or basis.indication()):
        raise InputError(
            f'{quoted(written)} is a part of the reading, and it is not clear which that is. Name it, as in of = "V", '
            "or give nominal and tolerance."
        )
    return Amount(given.floor, parts=((given.relative, reading),))


def _margin(written: Written, basis: Basis, reading: Reading | None) -> Amount:
    """A CMC or a guard band. Unless the result is an error, a percentage is one of the result."""
    given = width(written, basis.output.unit)
    if not given.relative:
        return Amount(given.floor)
    reading = reading or basis.of_the_point() or (basis.indication() if given.floor else None) or basis.itself()
    return Amount(given.floor, parts=((given.relative, reading),))


def _on_scale(written: Written, unit: Unit) -> float:
    """The limits of a temperature difference are differences too, however they are spelt."""
    if not unit.is_difference:
        return in_unit(written, unit)
    given = quantity(written)
    given.unit.require(unit.dimension)
    return given.value * given.unit.scale / unit.scale
