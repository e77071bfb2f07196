"""Type B evaluation (GUM 4.3): from what a certificate or a data sheet states to a standard uncertainty."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from msgspec import Struct

from metrolab.errors import InputError, at_key, quoted
from metrolab.quantities.quantity_text import Written, quantity, spread
from metrolab.quantities.units import Unit
from metrolab.uncertainty.inputs import distributions
from metrolab.uncertainty.inputs.components import Component
from metrolab.uncertainty.inputs.distributions import Distribution
from metrolab.uncertainty.inputs.widths import data_sheet_width, size_at
from metrolab.uncertainty.student import coverage_factor

DistributionName = Literal[
    "normal", "t", "rectangular", "triangular", "arcsine", "trapezoidal", "curvilinear-trapezoid", "lognormal",
    "exponential", "gamma",
]  # fmt: skip

# The keys that give a component's size, each with the name that the component gets by default.
SIZES = {"u": "stated u", "expanded": "expanded uncertainty", "half_width": "limits", "resolution": "resolution"}
_DISTRIBUTION_OF_PARAMETER = {"beta": "trapezoidal", "d": "curvilinear-trapezoid", "shape": "gamma", "u_is": "t"}
_WITHOUT_PARAMETERS: dict[str, Distribution] = {
    "normal": distributions.Normal(),
    "rectangular": distributions.Rectangular(),
    "triangular": distributions.Triangular(),
    "arcsine": distributions.Arcsine(),
    "exponential": distributions.Exponential(),
}
_DOF_OF_A_NORMAL = 1e9  # from here on, t is drawn as a normal distribution


class StatedComponent(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """One component of uncertainty, in the words of its source."""

    name: str | None = None
    type: Literal["A", "B"] | None = None
    source: str | None = None
    u: Written | None = None
    expanded: Written | None = None
    k: float | None = None
    confidence: Written | None = None
    half_width: Written | None = None
    resolution: Written | None = None
    distribution: DistributionName | None = None
    dof: float | None = None
    beta: float | None = None
    d: Written | None = None
    shape: float | None = None
    u_is: Literal["scale", "standard-deviation"] | None = None
    of: str | None = None  # the input of which a percentage is taken, if not of this one

    def sizes(self) -> list[str]:
        """Return those keys of `SIZES` that have a value. A valid component has exactly one."""
        return [key for key in SIZES if getattr(self, key) is not None]


@dataclass(frozen=True, kw_only=True)
class UnsizedComponent(Component):
    """A component whose size names other quantities, and waits for their estimates.

    `sized` takes those estimates by name, in the unit of the component's input, and returns the finished component.
    """

    base_names: tuple[str, ...]
    sized: Callable[[Mapping[str, float]], Component]


def probability(written: Written) -> float:
    """Read a coverage probability, such as 0.95 or "95 %"."""
    parsed = quantity(written)
    value = float(parsed.unit.to_si(parsed.value))
    if parsed.unit.dimension or not 0.5 <= value <= 0.999999:
        raise InputError(f'{quoted(written)} is not a probability from 0.5 to 0.999999. Write 0.95 or "95 %".')
    return round(value, 12)


def evaluate(
    statement: StatedComponent, estimate: float, unit: Unit, default_unit: str = "", reading: float | None = None
) -> Component:
    """Return the component that a statement describes, with its standard uncertainty in `unit`.

    `default_unit` is the unit of a bare number. A percentage is of the `estimate`, or of `reading` if there is one,
    which is the estimate of the input that `statement.of` names. Both are in `unit`. A size that names another
    quantity, as "0.0005 % of range" does, gives an `UnsizedComponent`.
    """
    size_key = _size_key(statement)
    _check_other_keys(statement, size_key)
    if reading is None:
        reading = estimate
    with at_key(size_key):
        named_parts = data_sheet_width(getattr(statement, size_key), unit, default_unit).named
    sized = partial(_component, statement, estimate, unit, default_unit, reading)
    if not named_parts:
        return sized({})
    base_names = tuple(name for _, name in named_parts)
    return UnsizedComponent(name=statement.name or SIZES[size_key], u=0.0, base_names=base_names, sized=sized)


def _component(
    statement: StatedComponent,
    estimate: float,
    unit: Unit,
    default_unit: str,
    reading: float,
    bases: Mapping[str, float],
) -> Component:
    size_key = _size_key(statement)
    with at_key(size_key):
        written_size, growth = size_at(getattr(statement, size_key), reading, unit, default_unit, bases)

    size = written_size
    if size_key == "expanded":
        size /= _coverage_factor(statement)
    inexactness = _inexactness(statement, size, unit, default_unit)
    distribution = _distribution(statement, size, estimate, inexactness)
    u = size / _divisor(size_key, distribution)

    component = Component(
        name=statement.name or SIZES[size_key],
        u=u,
        distribution=distribution,
        dof=statement.dof or math.inf,
        type=statement.type or "B",
        source=statement.source or "",
        relative_to=statement.of,
    )
    if growth:
        return replace(component, follows="estimate", relative=growth * u / written_size)
    return component


def _size_key(statement: StatedComponent) -> str:
    """Return the one key that gives the component's size."""
    size_keys = statement.sizes()
    if len(size_keys) != 1:
        listing = " and ".join(size_keys) or "no size"
        raise InputError(f"it has {listing}. Give exactly one of {', '.join(SIZES)}; list several under `components`.")
    return size_keys[0]


def _check_other_keys(statement: StatedComponent, size_key: str) -> None:
    """Raise an InputError if a key does not go with the component's size or its distribution."""
    has_coverage = statement.k is not None or statement.confidence is not None
    if has_coverage and size_key != "expanded":
        raise InputError(f"k and confidence go with `expanded`, not with `{size_key}`. Remove them, or rename it.")
    if size_key == "half_width" and not statement.distribution:
        raise InputError('half_width needs a distribution. Add one, such as distribution = "rectangular".')
    if statement.dof is not None and not statement.dof >= 1:
        raise InputError(f"dof is {statement.dof:g}. Give 1 or more, or leave it out for infinitely many.")
    for key, owner in _DISTRIBUTION_OF_PARAMETER.items():
        if getattr(statement, key) is not None and statement.distribution != owner:
            raise InputError(f'{key} belongs to distribution = "{owner}". Remove it, or choose that distribution.')


def _coverage_factor(statement: StatedComponent) -> float:
    """Return the k of an expanded uncertainty, as it is written or from its level of confidence."""
    if statement.k is not None and statement.confidence is None:
        if not 0.1 <= statement.k <= 1000:
            raise InputError(f"k is {statement.k:g}. Give the coverage factor from the certificate, usually 2.")
        return statement.k
    if statement.confidence is None or statement.k is not None:
        raise InputError("`expanded` needs either k or confidence. Give one of them, such as k = 2.")
    if statement.distribution not in (None, "normal", "t"):
        raise InputError(f"confidence goes with a normal or t distribution. For {statement.distribution}, give k.")
    with at_key("confidence"):
        return coverage_factor(probability(statement.confidence), statement.dof or math.inf)


def _inexactness(statement: StatedComponent, half_width: float, unit: Unit, default_unit: str) -> float | None:
    """Return a curvilinear trapezoid's `d` as a part of its half-width, or None if there is no `d`."""
    if statement.d is None:
        return None
    if half_width == 0:
        return math.inf
    with at_key("d"):
        d, _ = spread(statement.d, half_width, unit, default_unit)
    return d / half_width


def _divisor(size_key: str, distribution: Distribution) -> float:
    """Return what limits or a resolution are divided by to give u. For any other size it is 1."""
    if size_key not in ("half_width", "resolution"):
        return 1.0
    if not hasattr(distribution, "half_width"):
        raise InputError(
            f"a {distribution.name} distribution has no limits. Give u, or expanded with k, in place of {size_key}."
        )
    if size_key == "resolution":
        return float(2 * distribution.half_width)
    return float(distribution.half_width)


def _distribution_name(statement: StatedComponent) -> str:
    if statement.distribution:
        return statement.distribution
    if statement.resolution is not None:
        return "rectangular"
    if statement.dof is not None:
        return "t"  # a u with degrees of freedom is the scale of a t distribution (JCGM 101, 6.4.9)
    return "normal"


def _distribution(statement: StatedComponent, size: float, estimate: float, inexactness: float | None) -> Distribution:
    """Return the distribution that the statement names or implies, with its parameters checked."""
    name = _distribution_name(statement)
    match name:
        case "t":
            return _student_t(statement)
        case "trapezoidal":
            if statement.beta is None or not 0 <= statement.beta <= 1:
                raise InputError("a trapezoid needs beta, the width of its top over that of its base. Give 0 to 1.")
            return distributions.Trapezoidal(beta=statement.beta)
        case "curvilinear-trapezoid":
            if inexactness is None or statement.half_width is None or not 0 < inexactness <= 1:
                raise InputError("it needs half_width and d, how far that may be out. Give 0 < d ≤ half_width.")
            return distributions.CurvilinearTrapezoid(inexactness=inexactness)
        case "gamma":
            if statement.shape is None:
                return distributions.Gamma(shape=_relative_u(name, size, estimate) ** -2)
            if not statement.shape > 0:
                raise InputError(f"shape is {statement.shape:g}. Give a number above 0.")
            return distributions.Gamma(shape=statement.shape)
        case "lognormal":
            return distributions.Lognormal(relative_u=_relative_u(name, size, estimate))
    return _WITHOUT_PARAMETERS[name]


def _student_t(statement: StatedComponent) -> Distribution:
    dof = statement.dof
    if dof is None:
        raise InputError("a t distribution needs its degrees of freedom. Add dof.")
    if statement.u_is == "standard-deviation":
        if dof <= 2:
            raise InputError("t has no standard deviation with dof of 2 or less. Give its scale, and remove u_is.")
        return distributions.StudentT(dof=dof, scale=math.sqrt(1 - 2 / dof))
    if dof < _DOF_OF_A_NORMAL:
        return distributions.StudentT(dof=dof)
    return distributions.Normal()


def _relative_u(distribution_name: str, u: float, estimate: float) -> float:
    """Return u over the estimate, which sets the skew of a distribution that starts at zero."""
    if not estimate > 0 or u / estimate < 1e-12:
        raise InputError(
            f"a {distribution_name} distribution needs an estimate and a u above zero. Choose another one."
        )
    return u / estimate
