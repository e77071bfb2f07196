"""An `[inputs.x]` table of the budget becomes an Input."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from msgspec.structs import asdict, replace

from metrolab import limits
from metrolab.adapters.readings import Readings, Request
from metrolab.budgeting.inputs import prior_results
from metrolab.budgeting.valid_ranges import ValidRange
from metrolab.errors import InputError, at, quoted, suggest
from metrolab.models.graph import Node
from metrolab.models.semantics import angles
from metrolab.quantities.quantity_text import Written, in_unit, quantity, spread
from metrolab.quantities.unit_format import label
from metrolab.quantities.units import Unit, parse_unit
from metrolab.records.schema import InputTable
from metrolab.report_items import Section
from metrolab.uncertainty.inputs import type_a, type_b
from metrolab.uncertainty.inputs.components import Component, Input
from metrolab.uncertainty.inputs.type_b import StatedComponent
from metrolab.uncertainty.inputs.widths import size_at
from metrolab.wording import Finding, finding

History = Callable[[float, Unit, int], list[Component]]  # what other data give a mean of n readings

ESTIMATES = ("value", "observations", "readings", "groups", "result")
_NEEDS = {  # a key, and those of which it needs one
    "group_sds": ("group_size",),
    "group_size": ("group_sds",),
    "pool_groups": ("groups", "group_sds"),
    "pooled_dof": ("pooled_sd",),
    "n": ("pooled_sd", "scatter", "validation"),
    "differences": ("observations", "readings"),
    "discard_first": ("observations", "readings"),
}


@dataclass
class ReportItems:
    """What building a budget finds worth reporting."""

    findings: list[Finding] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    guards: list[ValidRange] = field(default_factory=list)
    used: list[Node] = field(default_factory=list)  # by something other than a result, such as a limit


def statements(table: InputTable) -> list[tuple[str, StatedComponent]]:
    """Its type B statements, each with its place."""
    own = StatedComponent(**{key: getattr(table, key) for key in StatedComponent.__struct_fields__})
    if table.result and own.distribution == "normal" and not own.sizes():  # that is the earlier result's
        own = replace(own, distribution=None)
    listed = [(f"components[{i}]", statement) for i, statement in enumerate(table.components, 1)]
    return listed if replace(own, source=None, name=None) == StatedComponent() else [("", own), *listed]


def request_of(table: InputTable) -> Request | None:
    """With the input's unit, against which the reader holds whatever in the file looks like one."""
    return table.readings and replace(table.readings, input_unit=table.unit)


def unit_of(table: InputTable) -> str | None:
    """The unit that the budget has for an input; None if only its file of readings gives one."""
    if table.unit is not None:
        return table.unit
    if table.readings:
        return table.readings.unit
    first = table.value if table.value is not None else next(iter(table.observations or ()), None)
    return None if first is None else quantity(first).unit.text


def to_input(
    name: str,
    table: InputTable,
    readings: Readings | None,
    report: ReportItems,
    others: Mapping[str, Input] = {},
    history: History | None = None,
) -> Input:
    """`others` has the inputs of which a percentage may be taken."""
    _check_keys(table)
    unit, value, observations, components = _estimate(table, readings)
    left_out: list[float] = []
    if table.differences:
        observations, unit = _differences(observations), unit.difference
    elif observations:
        observations = angles.unwrapped(observations, unit).tolist()
    if table.discard_first:
        left_out, observations = observations[:1], observations[1:]
    if history and table.has_pooled_scatter:
        value, n = _mean_and_count(table, value, observations)
        components += history(value, unit, n)
    elif value is None:
        with at("observations" if readings is None else readings.file):
            value, component = _from_observations(name, table, observations, unit, left_out, report)
        components.append(component)
    elif table.pooled_sd is not None:
        components.append(_pooled(table, value, unit, table.n))
    if history and not table.has_pooled_scatter:
        components += history(value, unit, 1)
    components += _stated_components(table, value, unit, others)
    components += [type_b.evaluate(stated, value, unit) for stated in (readings.components if readings else ())]
    if _look_like_decimal_commas(table.observations or ()):
        report.findings.append(finding("decimal-commas", name, first=observations[0], second=observations[1]))
    return Input(value, unit, tuple(components), tuple(observations), tuple(left_out), table.description)


def _mean_and_count(table: InputTable, value: float | None, observations: list[float]) -> tuple[float, int]:
    if value is not None:
        if table.n is not None and table.n < 1:
            raise InputError(f"n is {table.n}. Give the number of readings in the value, 1 or more.")
        return value, table.n or 1
    if table.n is not None or not observations:
        raise InputError("give either one or more observations, or a value with n, the number of readings in it.")
    return float(type_a.mean_and_sd(np.array(observations))[0]), len(observations)


def _look_like_decimal_commas(written: Sequence[Written]) -> bool:
    """[632,4, 632,7] is four whole numbers to TOML: the odd ones agree, and the even ones are anything."""
    whole = [x for x in written if isinstance(x, float) and x.is_integer()]
    if len(whole) != len(written) or len(whole) < 2 or len(whole) % 2 or min(whole[1::2]) < 0:
        return False
    wholes, decimals = np.array(whole[::2]), np.array(whole[1::2])
    gap = max(decimals.min() - wholes.max(), wholes.min() - decimals.max())
    if len(whole) == 2:
        return bool(gap > max(10, 0.5 * max(whole)))
    return bool(gap > 3 * np.ptp(wholes) + 2 or (len(whole) >= 6 and np.ptp(decimals) > 10 * (np.ptp(wholes) + 1)))


def _check_keys(table: InputTable) -> None:
    given = [key for key in ESTIMATES if getattr(table, key) is not None]
    if len(given) != 1:
        found = f"it has {' and '.join(given)}" if given else "it has no estimate"
        raise InputError(f"{found}. Give exactly one of {', '.join(ESTIMATES)}.")
    for key, needs in _NEEDS.items():
        if getattr(table, key) not in (None, False) and all(getattr(table, other) is None for other in needs):
            raise InputError(f"{key} has no meaning without {' or '.join(needs)}. Add that, or remove {key}.")
    grouped = table.groups is not None or table.group_sds is not None
    if sum(getattr(table, key) is not None for key in ("pooled_sd", "scatter", "validation")) > 1:
        raise InputError("give only one of pooled_sd, scatter and validation; put another on an input of its own.")
    if grouped and (table.has_pooled_scatter or given[0] in ("value", "result") or (table.groups and table.group_sds)):
        raise InputError(
            "grouped data are `groups`, or the groups' means as observations with group_sds. Remove the rest."
        )


def _estimate(table: InputTable, readings: Readings | None) -> tuple[Unit, float | None, list[float], list[Component]]:
    """The unit, the value or the observations, and any component that comes with the value."""
    default = table.unit or ""
    with at("unit"):
        parse_unit(default)
    if readings is not None:
        if readings.unit is None and table.unit is None:
            raise InputError(
                f'{readings.file} does not give the unit of its readings. Set `unit`, to "" for pure numbers.'
            )
        unit = parse_unit(table.unit if table.unit is not None else readings.unit or "")
        values = (
            parse_unit(default if readings.unit is None else readings.unit)
            .convert(np.array(readings.values), unit)
            .tolist()
        )
        if table.result is None:
            return unit, None, values, []
        normal = table.distribution == "normal"
        return (
            unit,
            values[0],
            [],
            [prior_results.component(readings, parse_unit(readings.unit or "").size_in(unit), normal)],
        )
    if table.value is not None:
        with at("value"):
            given = quantity(table.value, default)
            unit = parse_unit(default) if default else given.unit
            concise = [] if given.u is None else [Component("stated u", given.u * given.unit.size_in(unit))]
            return unit, given.unit.convert(given.value, unit), [], concise
    written = table.observations or [float(np.mean(group)) for group in table.groups or [] if group]
    if len(written) > limits.OBSERVATIONS:
        raise InputError(f"it has more than {limits.OBSERVATIONS} observations. Give their mean and its u.")
    with at("observations"):
        unit = quantity(written[0]).unit if written and table.unit is None else parse_unit(default)
        return (
            unit,
            None,
            [x if isinstance(x, float) and unit.text == default else in_unit(x, unit, default) for x in written],
            [],
        )


def _differences(observations: list[float]) -> list[float]:
    steps = np.diff(observations)
    if not ((steps > 0).all() or (steps < 0).all()):
        raise InputError(
            "with differences = true the readings must all rise or all fall. Split them where the scale was reset."
        )
    return [float(f"{step:.13g}") for step in np.abs(steps)]


def _from_observations(
    name: str, table: InputTable, observations: list[float], unit: Unit, left_out: list[float], report: ReportItems
) -> tuple[float, Component]:
    if left_out and len(observations) < 2 and table.pooled_sd is None:
        raise InputError(
            f"only {len(observations)} is left once the first is left out. Give at least four more than the first."
        )
    scatter = type_a.repeatability(observations) if table.pooled_sd is None or not observations else None
    mean = float(type_a.mean_and_sd(np.array(observations))[0])
    if scatter is None:
        if table.n is not None:
            raise InputError("n is the number of observations, which are given. Remove n.")
        return mean, _pooled(table, mean, unit, len(observations))
    if table.groups is None and table.group_sds is None:
        return mean, scatter
    groups = _groups(table, observations, unit)
    f, chance = groups.f_test()
    if table.pool_groups and chance < 0.05:
        report.findings.append(finding("groups-differ", name, p=chance))
    fields = {
        "Groups, and readings in all": f"{len(groups.means)}, and {groups.sizes.sum():.0f}",
        "F, between over within groups": f"{f:.3g} (p = {chance:.2g})",
        "u from the groups' means": f"{scatter.u:.3g} {label(unit.text)}" + ("" if table.pool_groups else ", used"),
        "u with all readings pooled": f"{groups.pooled().u:.3g} {label(unit.text)}"
        + (", used" if table.pool_groups else ""),
    }
    report.sections.append(Section(title=f"Analysis of variance of {name} (GUM §H.5)", fields=fields))
    if table.pool_groups:
        return float(np.average(groups.means, weights=groups.sizes)), groups.pooled()
    return mean, type_a.repeatability(observations, "scatter between groups")


def _groups(table: InputTable, means: Sequence[float], unit: Unit) -> type_a.Groups:
    sizes = [len(group) for group in table.groups] if table.groups else [table.group_size or 0] * len(means)
    if min(sizes) < 2 or (table.group_sds is not None and len(table.group_sds) != len(means)):
        raise InputError("each group needs two or more readings, or one entry in group_sds. Complete them.")
    stated = [
        spread(sd, mean, unit, table.unit or "")[0] for sd, mean in zip(table.group_sds or [], means, strict=False)
    ]
    sds = stated or [float(np.std(group, ddof=1)) for group in table.groups or []]
    return type_a.Groups(np.array(means), np.array(sds), np.array(sizes, float))


def _pooled(table: InputTable, value: float, unit: Unit, n: int | None) -> Component:
    """GUM 4.2.4."""
    if n is None or n < 1:
        raise InputError("pooled_sd needs n, the number of readings in the value. Add it, such as n = 1.")
    if table.pooled_dof is not None and table.pooled_dof < 1:
        raise InputError("pooled_dof is below 1. Give the degrees of freedom behind pooled_sd.")
    with at("pooled_sd"):
        sd, relative = size_at(table.pooled_sd or 0.0, value, unit, table.unit or "")
    component = type_a.component("repeatability, pooled", sd / math.sqrt(n), table.pooled_dof or math.inf)
    return dataclasses.replace(component, follows="estimate" if relative else None, relative=relative / math.sqrt(n))


def _stated_components(table: InputTable, value: float, unit: Unit, others: Mapping[str, Input]) -> list[Component]:
    components = []
    for place, statement in statements(table):
        if not place and statement.distribution == "exponential" and not statement.sizes() and value > 0:
            statement = replace(statement, u="100 % relative")  # its u is its mean (JCGM 101, 6.4.10)
        with at(place):
            reading = _reading(statement.of, unit, others) if statement.of else None
            components.append(type_b.evaluate(statement, value, unit, table.unit or "", reading))
    return components


def _reading(name: str, unit: Unit, others: Mapping[str, Input]) -> float:
    with at("of"):
        if name not in others:
            raise InputError(f"{quoted(name)} is not an input with an estimate of its own. {suggest(name, others)}")
        return others[name].value * others[name].unit.size_in(unit)


def with_estimate(table: InputTable, new: InputTable) -> InputTable:
    """The table with the keys of `new` laid over it. A new estimate replaces the old one, but not its type B parts."""
    changes = {key: value for key, value in asdict(new).items() if value != getattr(InputTable(), key)}
    concise = new.value is not None and quantity(new.value).u is not None
    if new.sizes() or (concise and (table.u is not None or table.expanded is not None)):
        table = _without_size(table, new)
    if not changes.keys() & set(ESTIMATES):
        return replace(table, **changes)
    if table.result is not None:
        raise InputError(
            "its uncertainty comes with an earlier result, so its value cannot be replaced. Give value and u."
        )
    components = table.components
    if table.value is not None and not concise and (old := quantity(table.value, table.unit or "")).u is not None:
        components = [*components, StatedComponent(u=_absolute(old.u, old.unit))]
    cleared = dict.fromkeys((*ESTIMATES, "group_sds", "group_size")) | {"pool_groups": False, "components": components}
    if new.value is None:
        cleared["n"] = None
    else:
        cleared |= {"discard_first": False, "n": table.n or (1 if table.has_pooled_scatter else None)}
    return replace(table, **cleared | changes)


def _without_size(table: InputTable, new: InputTable) -> InputTable:
    """An uncertainty that is stated anew replaces the old one, and does not add to it."""
    if table.value is not None and (old := quantity(table.value, table.unit or "")).u is not None:
        table = replace(table, value=f"{old.value!r} {old.unit.text}".strip())
    if new.sizes() == table.sizes() or (table.u is None and table.expanded is None) or new.resolution or new.half_width:
        return table
    return replace(table, u=None, expanded=None, k=None, confidence=None)


def _absolute(size: float, unit: Unit) -> Written:
    return f"{size!r} {unit.text} absolute"
