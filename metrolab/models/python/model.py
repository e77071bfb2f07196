"""Measurement models declared as Python functions, and their way into the graph."""

import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from inspect import getsource, signature
from itertools import islice
from typing import Any

import numpy as np

from metrolab.errors import InputError, at
from metrolab.models.complex_numbers import Complex, Value, parts
from metrolab.models.graph import Array, Estimates, Node, Operation, Program, apply, substitute
from metrolab.models.python import pint_bridge
from metrolab.models.python.black_box import Calls, agree, quietly, single
from metrolab.models.python.tracing import Tracer, value_of
from metrolab.models.semantics import meaning
from metrolab.models.semantics.angles import is_angle
from metrolab.models.semantics.meaning import Meaning, Meanings, marked
from metrolab.models.semantics.output_units import as_argument
from metrolab.models.terms import Term, term_of
from metrolab.quantities.units import describe, parse_unit
from metrolab.wording import finding

_ALL_TRIALS = 5.0  # how many u from the estimates they lie
_MOST_TRIALS = 1.7  # which even a rectangular distribution reaches
_OTHER_SAMPLES = (-1, 0.1, 0.5, 2, 10)  # times the estimates: a batch uses one trace for all


class Model:
    """A function with the units of its arguments and results. Calling it calls the function."""

    built_in = False

    def __init__(
        self, function: Callable[..., Any], inputs: Mapping[str, str], outputs: Mapping[str, str], plain: bool = False
    ) -> None:
        self.function, self.plain = function, plain
        self.name: str = getattr(function, "__name__", type(function).__name__)
        self.__doc__ = function.__doc__
        with at(f"model {self.name}"):
            self.inputs = {name: parse_unit(text) for name, text in inputs.items()}
            self.outputs = {name: parse_unit(text) for name, text in outputs.items()}
            try:
                signature(function).bind(**self.inputs)
            except TypeError as error:
                raise InputError(f"{error}. Give `inputs` one unit for each argument of the function.") from None

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.function(*arguments, **named)

    def __getstate__(self) -> dict[str, Any]:
        # Another process may not have the function's file, and a record names the model by its source.
        return {key: value for key, value in vars(self).items() if key != "in_si"} | {"_source": self._source}

    def __reduce__(self) -> tuple[Any, ...]:
        import pickle

        if self.built_in:
            return object.__new__, (type(self),), self.__getstate__()
        from metrolab.models.python.pickling import packed

        return pickle.loads, (packed(self, Model),)

    def source(self) -> str | None:
        return self._source

    @cached_property
    def _source(self) -> str | None:
        from textwrap import dedent

        try:
            return dedent(getsource(self.function))
        except (OSError, TypeError):  # typed at a prompt, or not a plain function
            return None

    def source_hash(self) -> str | None:
        from hashlib import sha256

        source = self.source()
        return source and sha256(source.encode()).hexdigest()

    @cached_property
    def in_si(self) -> Any:
        """The function, taking and giving numbers in SI."""
        return (pint_bridge.with_numbers if self.plain else pint_bridge.with_quantities)(
            self.function, self.inputs, self.outputs
        )

    def check(self) -> None:
        """Raise for a dimension error, without computing any number."""
        with at(f"model {self.name}"):
            self._trace([Node(name=name) for name in self.inputs])
        vars(self).pop("in_si", None)  # the registry that the function names may be defined after it

    def apply(self, arguments: Sequence[Term], estimate: Estimates) -> dict[str, Term]:
        """The model's results as nodes of the graph."""
        meanings = Meanings()
        values = [self._argument(name, term, meanings) for name, term in zip(self.inputs, arguments, strict=True)]
        with at(f"model {self.name}"):
            traced = self._trace(values)
            if traced and (self.built_in or self._is_faithful(traced, values, estimate)):
                results, is_black_box = traced, False
            else:
                results, is_black_box = self._black_box(values, estimate), True
        terms = {}
        for (name, unit), result in zip(self.outputs.items(), results, strict=True):
            if isinstance(result, Node) and (self.plain or self.built_in or is_black_box):
                result = self._as_declared(name, result, values, meanings, is_black_box)
                if is_angle(unit) and not self.built_in:
                    result = _continuous(result, estimate, is_black_box)
            terms[name] = term_of(result, unit.dimension, unit if self.plain else None)
        return terms

    def _argument(self, name: str, argument: Term, meanings: Meanings) -> Value:
        declared = self.inputs[name]
        if argument.dimension != declared.dimension:
            raise InputError(
                f"{name} has the dimension of {describe(argument.dimension)}, but {self.name} needs "
                f"{describe(declared.dimension)}. Correct the unit of {name}."
            )
        if argument.unit and declared.is_in_degrees and not argument.unit.text:
            raise InputError(f"{name} is an angle, but is given without a unit. Add degree or rad.")
        if argument.imaginary is None:
            with at(f"{name} of {self.name}"):
                return as_argument(argument.node, declared, meanings)
        if self.built_in:
            raise InputError(f"{name} is complex, but {self.name} needs a real number. Take real() or abs() of it.")
        return argument.value

    def _as_declared(
        self, name: str, result: Node, arguments: Sequence[Value], meanings: Meanings, is_black_box: bool
    ) -> Node:
        """Nothing can be learnt from the inside of a black box, or of a model that does its own conversions."""
        unit = self.outputs[name]
        declared = meaning.given(f"the result of {self.name}", unit, 0.0)
        doubts = [doubt for value in arguments for node in parts(value) for doubt in meanings[node].doubts]
        if unit.offset:  # pint may have returned a difference
            declared = replace(declared, temperatures=declared.temperatures if self.plain else None)
        if is_black_box and not self.plain and bool(unit.turns) != any(given.turns for given in self.inputs.values()):
            doubts.append(finding("turns-in-black-box"))
        return marked(result, declared.doubting(doubts))

    def _trace(self, arguments: Sequence[Value]) -> list[Value] | None:
        if self.built_in and not self.plain and (results := _traced(self._as_coherent, arguments)):
            return results
        with self._units_kept():
            return _traced(self.in_si, arguments)

    def _as_coherent(self, *numbers: Any) -> tuple[Any, ...]:
        """A formula whose dimensions agree holds for the numbers in SI, without pint."""
        return pint_bridge.in_order(self.function(**dict(zip(self.inputs, numbers, strict=True))), self.outputs)

    @contextmanager
    def _units_kept(self) -> Iterator[None]:
        with quietly(), np.errstate(all="ignore"):
            if not self.plain:
                from pint import UnitStrippedWarning

                warnings.simplefilter("error", UnitStrippedWarning)
            yield

    def _calls(self, arguments: Sequence[Value], complex_results: Sequence[bool]) -> Calls:
        complex_arguments = [isinstance(value, Complex) for value in arguments]

        def in_real_numbers(*numbers: Any) -> list[Any]:
            pairs = zip(self.in_si(*_joined(numbers, complex_arguments)), complex_results, strict=True)
            return [
                part for y, is_complex in pairs for part in ((np.real(y), np.imag(y)) if is_complex else [_real(y)])
            ]

        return Calls(in_real_numbers, len(complex_results) + sum(complex_results))

    def _is_faithful(self, traced: Sequence[Value], arguments: Sequence[Value], estimate: Estimates) -> bool:
        """Whether the trace gives what the function gives, which may treat a stand-in otherwise than a number."""
        nodes = _flat(arguments)
        near = estimate.around(nodes, _ALL_TRIALS)
        far = near[:, :1] * np.reshape(
            [np.roll(_OTHER_SAMPLES, i) for i in range(len(nodes))], (-1, len(_OTHER_SAMPLES))
        )
        far = np.hstack([far, near[:, :1] * np.array(_OTHER_SAMPLES)])
        free = {node: Node(name=str(i)) for i, node in enumerate(nodes)}
        program = Program([substitute(result, free) for result in _flat(traced)])
        calls = self._calls(arguments, [isinstance(result, Complex) for result in traced])
        with self._units_kept():
            for points in (near, far):
                by_trace = program({str(i): row for i, row in enumerate(points)})
                expected = np.array([np.broadcast_to(row, points.shape[1]) for row in by_trace])
                try:
                    real = calls.one_by_one(points)
                except Exception:  # it will be raised again, with its remedy, if the estimates cause it
                    return False
                compared = np.isfinite(expected + real).all(axis=0) | (points is near)
                if compared.any() and not agree(expected[:, compared], real[:, compared]):
                    return False
        return True

    def _black_box(self, arguments: Sequence[Value], estimate: Estimates) -> list[Value]:
        nodes = _flat(arguments)
        estimates = _joined([estimate(node) for node in nodes], [isinstance(value, Complex) for value in arguments])
        try:
            with self._units_kept():
                results = self.in_si(*estimates)
                if any(np.size(result) != 1 for result in results):
                    raise InputError("it returns an array. Return one number for each output, as a tuple or a dict.")
                complex_results = [bool(np.iscomplexobj(result)) for result in results]
                for result in results:
                    single(np.real(result))
                calls, points = self._calls(arguments, complex_results), estimate.around(nodes, _MOST_TRIALS)
                calls.require_repeatable(points)
                real_nodes = iter(calls.nodes(self.name, nodes, _all_different(points)))
        except InputError:
            raise
        except Exception as error:
            if "different registries" in str(error):
                raise InputError("it mixes two pint registries. Take its constants from metrolab.units.") from None
            raise InputError(
                f"it fails at the estimates ({type(error).__name__}: {error}). Check them; if the function wants "
                "numbers without units, declare it with plain=True."
            ) from error
        return [Complex(*islice(real_nodes, 2)) if is_complex else next(real_nodes) for is_complex in complex_results]


class BuiltInModel(Model):
    """A model of metrolab's own. The tests check these against real calls with pint, so that a run need not."""

    built_in = True


def _traced(function: Callable[..., Any], arguments: Sequence[Value]) -> list[Value] | None:
    looks: list[bool] = []
    try:
        results = [value_of(result) for result in function(*(Tracer(value, looks) for value in arguments))]
    except InputError:
        if not looks:
            raise
    except Exception:  # it branches on a value or calls foreign code
        return None
    return None if looks else results


def _flat(values: Sequence[Value]) -> list[Node]:
    return [node for value in values for node in parts(value)]


def _joined(numbers: Sequence[Any], are_complex: Sequence[bool]) -> list[Any]:
    rest = iter(numbers)
    return [next(rest) + 1j * next(rest) if is_complex else next(rest) for is_complex in are_complex]


def _real(result: Any) -> Any:
    """Python's (−1)**0.5 is complex: for a real result, that is outside the domain."""
    if isinstance(result, float) or not np.iscomplexobj(result):
        return result
    return np.where(np.imag(result) == 0, np.real(result), np.nan)


def _all_different(points: Array) -> Array:
    """So that an exact input, which a batch may vary, is tried as an array too."""
    nudges = 1 + 1e-4 * np.sin(np.arange(points.size)).reshape(points.shape)
    return np.where(np.ptp(points, axis=1, keepdims=True) == 0, points * nudges, points)


def _continuous(angle: Node, estimate: Estimates, is_black_box: bool) -> Node:
    """An angle that jumps by a turn among the trials is one that wraps."""
    (nearby,) = estimate.around([angle], _ALL_TRIALS)
    centre, nearby = nearby[0], nearby[np.isfinite(nearby)]

    def unwrapped(value: Any) -> Any:
        return value - math.tau * np.round((value - centre) / math.tau)

    if not np.isfinite(centre) or np.ptp(nearby) < 1.5 * math.pi or np.ptp(unwrapped(nearby)) > math.pi:
        return angle
    wrapping: Meaning = replace(angle.meaning, period=math.tau)
    return marked(apply(Operation("unwrap", unwrapped), angle) if is_black_box else angle, wrapping)


def model(
    *, inputs: Mapping[str, str], outputs: Mapping[str, str], plain: bool = False
) -> Callable[[Callable[..., Any]], Model]:
    """Declare a function as a measurement model, with the unit of each argument and each result.

    The function gets pint quantities and returns one, or several as a tuple or a dict. With `plain=True` it gets and
    returns bare numbers in the declared units, which suits empirical formulas and foreign code.
    """

    def declare(function: Callable[..., Any]) -> Model:
        declared = Model(function, inputs, outputs, plain)
        declared.check()
        return declared

    return declare


def built_in_model(
    *, inputs: Mapping[str, str], outputs: Mapping[str, str]
) -> Callable[[Callable[..., Any]], BuiltInModel]:
    """Declare one of metrolab's own models, as `model` declares a user's."""

    def declare(function: Callable[..., Any]) -> BuiltInModel:
        declared = BuiltInModel(function, inputs, outputs)
        declared.check()
        return declared

    return declare
