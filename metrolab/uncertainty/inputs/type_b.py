"""Type B evaluation (GUM 4.3): from what a certificate or a data sheet states to a standard uncertainty."""

import math
from typing import Literal

from msgspec import Struct

from metrolab.errors import InputError, at, quoted
from metrolab.quantities.quantity_text import Written, quantity, spread
from metrolab.quantities.units import Unit
from metrolab.uncertainty.inputs import distributions as shapes
from metrolab.uncertainty.inputs.components import Component
from metrolab.uncertainty.inputs.widths import size_at
from metrolab.uncertainty.student import coverage_factor

DistributionName = Literal[
    "normal", "t", "rectangular", "triangular", "arcsine", "trapezoidal", "curvilinear-trapezoid", "lognormal",
    "exponential", "gamma",
]  # fmt: skip
SIZES = {"u": "stated u", "expanded": "expanded uncertainty", "half_width": "limits", "resolution": "resolution"}
_PARAMETERS = {"beta": "trapezoidal", "d": "curvilinear-trapezoid", "shape": "gamma", "u_is": "t"}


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
        return [key for key in SIZES if getattr(self, key) is not None]


def probability(written: Written) -> float:
    given = quantity(written)
    value = float(given.unit.to_si(given.value))
    if given.unit.dimension or not 0.5 <= value <= 0.999999:
        raise InputError(f'{quoted(written)} is not a probability from 0.5 to 0.999999. Write 0.95 or "95 %".')
    return round(value, 12)


def evaluate(
    stated: StatedComponent, estimate: float, unit: Unit, default_unit: str = "", reading: float | None = None
) -> Component:
    """`reading` is the estimate of the input that `stated.of` names, in `unit`."""
    key = _check(stated)
    with at(key):
        given, relative = size_at(getattr(stated, key), estimate if reading is None else reading, unit, default_unit)
    size = given
    if key == "expanded":
        size /= _coverage_factor(stated)
    inexactness = None
    if stated.d is not None:
        with at("d"):
            inexactness = spread(stated.d, size, unit, default_unit)[0] / size if size else math.inf
    name = stated.distribution or _default_distribution(stated)
    distribution = _distribution(name, stated, size / estimate if estimate > 0 else None, inexactness)
    if key in ("half_width", "resolution"):
        if not hasattr(distribution, "half_width"):
            raise InputError(f"a {name} distribution has no limits. Give u, or expanded with k, in place of {key}.")
        size /= distribution.half_width * (2 if key == "resolution" else 1)
    return Component(
        name=stated.name or SIZES[key],
        u=size,
        distribution=distribution,
        dof=stated.dof or math.inf,
        type=stated.type or "B",
        source=stated.source or "",
        follows="estimate" if relative else None,
        relative=relative and relative * size / given,
        relative_to=stated.of,
    )


def _default_distribution(stated: StatedComponent) -> str:
    """A u with degrees of freedom is the scale of a t distribution (JCGM 101, 6.4.9)."""
    if stated.resolution is not None:
        return "rectangular"
    return "normal" if stated.dof is None else "t"


def _check(stated: StatedComponent) -> str:
    """The key that gives the component's size, once the others are known to go with it."""
    sizes = stated.sizes()
    if len(sizes) != 1:
        found = f"it has {' and '.join(sizes)}" if sizes else "it has no size"
        raise InputError(f"{found}. Give exactly one of {', '.join(SIZES)}; list several under `components`.")
    if sizes != ["expanded"] and (stated.k is not None or stated.confidence is not None):
        raise InputError(f"k and confidence go with `expanded`, not with `{sizes[0]}`. Remove them, or rename it.")
    if sizes == ["half_width"] and not stated.distribution:
        raise InputError('half_width needs a distribution. Add one, such as distribution = "rectangular".')
    if stated.dof is not None and not stated.dof >= 1:
        raise InputError(f"dof is {stated.dof:g}. Give 1 or more, or leave it out for infinitely many.")
    for key, owner in _PARAMETERS.items():
        if getattr(stated, key) is not None and stated.distribution != owner:
            raise InputError(f'{key} belongs to distribution = "{owner}". Remove it, or choose that distribution.')
    return sizes[0]


def _coverage_factor(stated: StatedComponent) -> float:
    if stated.k is not None and stated.confidence is None:
        if not 0.1 <= stated.k <= 1000:
            raise InputError(f"k is {stated.k:g}. Give the coverage factor from the certificate, usually 2.")
        return stated.k
    if stated.confidence is None or stated.k is not None:
        raise InputError("`expanded` needs either k or confidence. Give one of them, such as k = 2.")
    if stated.distribution not in (None, "normal", "t"):
        raise InputError(f"confidence goes with a normal or t distribution. For {stated.distribution}, give k.")
    with at("confidence"):
        return coverage_factor(probability(stated.confidence), stated.dof or math.inf)


def _distribution(
    name: str, stated: StatedComponent, relative_u: float | None, inexactness: float | None
) -> shapes.Distribution:
    match name:
        case "t":
            if stated.dof is None:
                raise InputError("a t distribution needs its degrees of freedom. Add dof.")
            if stated.u_is != "standard-deviation":
                return shapes.StudentT(dof=stated.dof) if stated.dof < 1e9 else shapes.Normal()
            if stated.dof <= 2:
                raise InputError("t has no standard deviation with dof of 2 or less. Give its scale, and remove u_is.")
            return shapes.StudentT(dof=stated.dof, scale=math.sqrt(1 - 2 / stated.dof))
        case "trapezoidal":
            if stated.beta is None or not 0 <= stated.beta <= 1:
                raise InputError("a trapezoid needs beta, the width of its top over that of its base. Give 0 to 1.")
            return shapes.Trapezoidal(beta=stated.beta)
        case "curvilinear-trapezoid":
            if inexactness is None or stated.half_width is None or not 0 < inexactness <= 1:
                raise InputError("it needs half_width and d, how far that may be out. Give 0 < d ≤ half_width.")
            return shapes.CurvilinearTrapezoid(inexactness=inexactness)
        case "gamma" if stated.shape is not None:
            if not stated.shape > 0:
                raise InputError(f"shape is {stated.shape:g}. Give a number above 0.")
            return shapes.Gamma(shape=stated.shape)
        case "gamma" | "lognormal":
            if not relative_u or relative_u < 1e-12:
                raise InputError(f"a {name} distribution needs an estimate and a u above zero. Choose another one.")
            return shapes.Gamma(shape=relative_u**-2) if name == "gamma" else shapes.Lognormal(relative_u=relative_u)
    without_parameters = (shapes.Normal, shapes.Rectangular, shapes.Triangular, shapes.Arcsine, shapes.Exponential)
    return next(shape for shape in without_parameters if shape.name == name)()
