"""The interface of a measurement method: a `Method` receives a `Context`, and returns a `Setup`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from metrolab.adapters.readings import Readings, Request
from metrolab.errors import InputError
from metrolab.models.graph import Node
from metrolab.models.python.model import Model
from metrolab.report_items import Data, Section
from metrolab.uncertainty.inputs.components import Input
from metrolab.wording import Finding

ALONE = -1  # the `Method.case` of a sample that must be evaluated by itself


class Options(Data, frozen=True):
    """A method's `[options]`. A subclass lists them as annotated fields, and the budget is checked against those."""


@dataclass(frozen=True)
class Context:
    """The method's inputs at their estimates, in SI, whether the budget gives them directly or by an equation."""

    x: Mapping[str, float]  # the estimates
    u: Mapping[str, float]  # their standard uncertainties
    u_type_b: Mapping[str, float]  # the Type B part of those
    options: Any
    files: Mapping[str, Readings]  # by the option that names each
    inputs: Mapping[str, Input]  # the inputs as the budget declares them
    repeated: str | None  # the name of the one that holds the observations of `Method.repeats`
    arguments: Mapping[str, Node] = field(default_factory=dict)  # how each of `x` follows from `inputs`


@dataclass(frozen=True)
class Setup:
    """The model for one measurement, and what the report is to say of it."""

    model: Model
    equations: Sequence[str] = ()  # for the report, which otherwise prints the model's source code
    inputs: Mapping[str, Input] = field(default_factory=dict)  # sources of uncertainty that the method adds
    unbiased: Model | None = None  # the corrected model, if `model` is knowingly left uncorrected
    surrogate: str | None = None  # what stands in for the true model, if anything does
    sections: Sequence[Section] = ()
    warnings: Sequence[str] = ()
    departures: Sequence[str] = ()  # from the standard that the method follows
    missing: Sequence[str] = ()  # options that a final report needs, and the budget lacks
    findings: Sequence[Finding] = ()


def _no_files(options: Any) -> Mapping[str, Request]:
    return {}


@dataclass(frozen=True, kw_only=True)
class Method:
    """A measurement method: its inputs and outputs, and the function that sets up its model for a measurement."""

    title: str
    reference: str
    inputs: Mapping[str, str]  # names and units
    outputs: Mapping[str, str]
    set_up: Callable[[Context], Setup]
    options: type[Data] = Options
    optional: Mapping[str, str] = field(default_factory=dict)  # inputs that a budget may leave out
    intermediates: Sequence[str] = ()  # further results of the model, which equations may use
    positive: Sequence[str] = ()  # inputs that must be above zero
    # From the options, it returns the files to read, by the option that names each.
    files: Callable[[Any], Mapping[str, Request]] = _no_files
    # From the options, it returns the input that is measured repeatedly, and whether to leave out its first value.
    repeats: Callable[[Any], tuple[str, bool]] | None = None
    # It lets a batch be evaluated all at once. From arrays of estimates and the options, it returns a number for each
    # sample. The number is the same for samples that `set_up` would treat alike. It is negative for a sample that
    # `set_up` would refuse, or warn of with that sample's figures. Beside each input x, it receives "u_type_b(x)".
    case: Callable[[Mapping[str, Any], Any], Any] | None = None
    # From the estimates, it returns arrays of what the inputs would be for the same sample in other apparatus. The
    # first is the input that a lab chooses, such as a radius. `improve` finds the choice that makes U least.
    alternatives: Callable[[Mapping[str, float]], Mapping[str, Any]] | None = None
    precision: float = 1e-9  # the relative precision to which its figures repeat on another machine
    example: str = ""  # the budget that `metrolab new` writes


def require_lighter_gas(x: Mapping[str, float]) -> None:
    """Raise an InputError unless 0 ≤ rho_gas < rho_liquid."""
    if not 0 <= x["rho_gas"] < x["rho_liquid"]:
        raise InputError("rho_gas must be from 0 up to rho_liquid. Check both densities and their units.")
