"""What a method declares, what it is told, and what it answers."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from metrolab.adapters.readings import Readings, Request
from metrolab.errors import InputError
from metrolab.models.python.model import Model
from metrolab.report_items import Data, Section
from metrolab.uncertainty.inputs.components import Input
from metrolab.wording import Finding


class Options(Data, frozen=True):
    """A method's `[options]`. A subclass lists them as annotated fields, and the budget is checked against those."""


@dataclass(frozen=True)
class Context:
    """The method's inputs at their estimates, in SI, whether the budget gives them directly or by an equation."""

    x: Mapping[str, float]
    u: Mapping[str, float]
    u_type_b: Mapping[str, float]
    options: Any
    files: Mapping[str, Readings]  # by the option that names each
    inputs: Mapping[str, Input]  # the budget's own
    repeated: str | None  # the one of those that holds the observations of `Method.repeats`


@dataclass(frozen=True)
class Setup:
    """The model for one measurement, and what the report is to say of it."""

    model: Model
    equations: Sequence[str] = ()  # the model as it is printed; without them, its source code is
    inputs: Mapping[str, Input] = field(default_factory=dict)  # sources of uncertainty that the method adds
    unbiased: Model | None = None  # where `model` is knowingly left uncorrected
    surrogate: str | None = None  # what stands in for the true model, if anything does
    sections: Sequence[Section] = ()
    warnings: Sequence[str] = ()
    departures: Sequence[str] = ()
    missing: Sequence[str] = ()  # options that a final report needs
    findings: Sequence[Finding] = ()


@dataclass(frozen=True, kw_only=True)
class Method:
    title: str
    reference: str
    inputs: Mapping[str, str]  # names and units
    outputs: Mapping[str, str]
    set_up: Callable[[Context], Setup]
    options: type[Data] = Options
    optional: Mapping[str, str] = field(default_factory=dict)  # inputs that a budget may leave out
    intermediates: Sequence[str] = ()  # further results of the model, which equations may use
    positive: Sequence[str] = ()  # inputs that must be above zero
    files: Callable[[Any], Mapping[str, Request]] = lambda options: {}
    # The input that is measured repeatedly, and whether its first observation is left out.
    repeats: Callable[[Any], tuple[str, bool]] | None = None
    # For arrays of estimates, a number that is the same wherever `set_up` would answer alike, and negative where it
    # would refuse, or warn with figures of the sample's own. With it, a batch is evaluated all at once. Besides each
    # input x, it is given "u_type_b(x)".
    case: Callable[[Mapping[str, Any], Any], Any] | None = None
    # From the estimates, arrays of what the inputs would be with other apparatus for the same sample. The first is the
    # one that a lab chooses, such as a radius; `improve` finds which makes U least.
    alternatives: Callable[[Mapping[str, float]], Mapping[str, Any]] | None = None
    precision: float = 1e-9  # to which its figures repeat on another machine
    example: str = ""  # the budget that `metrolab new` writes


def require_lighter_gas(x: Mapping[str, float]) -> None:
    if not 0 <= x["rho_gas"] < x["rho_liquid"]:
        raise InputError("rho_gas must be from 0 up to rho_liquid. Check both densities and their units.")
