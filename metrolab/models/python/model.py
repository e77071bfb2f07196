"""Measurement models that are declared as Python functions, and how they enter the graph."""

import inspect
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, update_wrapper
from hashlib import sha256
from textwrap import dedent
from typing import Any, Self

import numpy as np

from metrolab.errors import InputError, at
from metrolab.models.complex_numbers import Value, all_parts
from metrolab.models.graph import Estimates, Node
from metrolab.models.python import pint_bridge
from metrolab.models.python.black_box import black_box_results
from metrolab.models.python.declared_units import DeclaredUnits, read_units
from metrolab.models.python.probing import trace_is_faithful, with_period
from metrolab.models.python.tracing import trace
from metrolab.models.semantics import meaning
from metrolab.models.semantics.angles import is_angle
from metrolab.models.semantics.meaning import Meaning, Meanings, marked
from metrolab.models.semantics.output_units import as_argument
from metrolab.models.terms import Term, term_of
from metrolab.quantities.units import describe
from metrolab.wording import Finding, finding


class Model:
    """A function together with the units of its arguments and results.

    Calling the model calls the function, and it has the function's name, docstring and signature.
    """

    built_in = False

    def __init__(
        self, function: Callable[..., Any], inputs: DeclaredUnits, outputs: DeclaredUnits, plain: bool = False
    ) -> None:
        if not callable(function):
            raise InputError(
                f"a model must be a function, not of type {type(function).__name__}. Put @metrolab.model(...) above "
                "a def; an equation as text goes into `equations`."
            )
        update_wrapper(self, function, updated=())
        self.function = function
        self.plain = plain
        self.name: str = getattr(function, "__name__", type(function).__name__)
        with at(f"model {self.name}"):
            self.inputs = read_units("inputs", inputs)
            self.outputs = read_units("outputs", outputs)
            try:
                inspect.signature(function).bind(**self.inputs)
            except TypeError as error:
                raise InputError(f"{error}. Give `inputs` one unit for each argument of the function.") from None

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.function(*args, **kwargs)

    def __get__(self, instance: object, owner: type | None = None) -> Self:
        # `help` shows the signature only of what has this method, as functions do.
        return self

    def __getstate__(self) -> dict[str, Any]:
        state = dict(vars(self))
        state.pop("_with_conversions", None)
        # Another process may not have the function's file, and a record identifies the model by its source.
        state["_source"] = self._source
        return state

    def __reduce__(self) -> tuple[Any, ...]:
        import pickle

        from metrolab.models.python.pickling import dumps

        return pickle.loads, (dumps(self, by_state=Model),)

    def source(self) -> str | None:
        """Return the function's source code, or None if Python cannot find it."""
        return self._source

    @cached_property
    def _source(self) -> str | None:
        try:
            return dedent(inspect.getsource(self.function))
        except (OSError, TypeError):  # It was typed at a prompt, or is a callable object.
            return None

    def source_hash(self) -> str | None:
        """Return the SHA-256 hash of the function's source code, or None if Python cannot find that."""
        source = self.source()
        if source is None:
            return None
        return sha256(source.encode()).hexdigest()

    def in_si(self, *numbers: Any) -> list[Any]:
        """Call the function with numbers in SI units, and return its results as such numbers."""
        # A black box holds this method and not the wrapper, so that it is pickled by way of the model.
        return self._with_conversions(*numbers)

    @cached_property
    def _with_conversions(self) -> Callable[..., list[Any]]:
        if self.plain:
            return pint_bridge.with_numbers(self.function, self.inputs, self.outputs)
        return pint_bridge.with_quantities(self.function, self.inputs, self.outputs)

    def check(self) -> None:
        """Raise an InputError if the function's dimensions do not agree. No number is computed."""
        with at(f"model {self.name}"):
            self._trace([Node(name=name) for name in self.inputs])
        # The function may refer to a registry that is defined only after it, so look for that again later.
        vars(self).pop("_with_conversions", None)

    def apply(self, arguments: Sequence[Term], estimate: Estimates) -> dict[str, Term]:
        """Return the model's results as terms of the graph, for arguments in the order of `inputs`."""
        meanings = Meanings()
        values = [self._argument(name, term, meanings) for name, term in zip(self.inputs, arguments, strict=True)]
        with at(f"model {self.name}"):
            results, is_black_box = self._results(values, estimate)

        # Only the trace of a user's function of quantities shows what its results mean.
        means_as_declared = self.plain or self.built_in or is_black_box
        terms = {}
        for (name, unit), result in zip(self.outputs.items(), results, strict=True):
            if means_as_declared and isinstance(result, Node):
                result = marked(result, self._declared_meaning(name, values, meanings, is_black_box))
                if is_angle(unit) and not self.built_in:
                    result = with_period(result, estimate, is_black_box)
            terms[name] = term_of(result, unit.dimension, unit if self.plain else None)
        return terms

    def _argument(self, name: str, argument: Term, meanings: Meanings) -> Value:
        """Check an argument against its declared unit, and return the value to pass."""
        declared = self.inputs[name]
        if argument.dimension != declared.dimension:
            raise InputError(
                f"{name} has the dimension of {describe(argument.dimension)}, but {self.name} needs "
                f"{describe(declared.dimension)}. Correct the unit of {name}."
            )
        is_bare_number = argument.unit is not None and not argument.unit.text
        if declared.is_in_degrees and is_bare_number:
            raise InputError(f"{name} is an angle, but is given without a unit. Add degree or rad.")
        if argument.imaginary is None:
            with at(f"{name} of {self.name}"):
                return as_argument(argument.node, declared, meanings)
        if self.built_in:
            raise InputError(f"{name} is complex, but {self.name} needs a real number. Take real() or abs() of it.")
        return argument.value

    def _results(self, arguments: Sequence[Value], estimate: Estimates) -> tuple[list[Value], bool]:
        """Return the results as nodes, and whether the function had to be taken as a black box."""
        traced = self._trace(arguments)
        if traced and self.built_in:
            return traced, False
        with self._probing():
            if traced and trace_is_faithful(self.in_si, arguments, traced, estimate):
                return traced, False
            return black_box_results(self.name, self.in_si, arguments, estimate), True

    def _trace(self, arguments: Sequence[Value]) -> list[Value] | None:
        with self._probing():
            return trace(self.in_si, arguments)

    @contextmanager
    def _probing(self) -> Iterator[None]:
        """Silence the function, which may be tried where it was not meant to go. Losing a unit becomes an error."""
        with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
            if not self.plain:
                from pint import UnitStrippedWarning

                warnings.simplefilter("error", UnitStrippedWarning)
            yield

    def _declared_meaning(
        self, output: str, arguments: Sequence[Value], meanings: Meanings, is_black_box: bool
    ) -> Meaning:
        """Return the meaning that an output has by its unit alone, with the warnings that the arguments carry."""
        unit = self.outputs[output]
        declared = meaning.of_quantity(f"the result of {self.name}", unit, 0.0)
        if unit.offset and not self.plain:
            declared = replace(declared, temperatures=None)  # pint may have returned a difference.

        doubts: list[Finding] = []
        for node in all_parts(arguments):
            doubts.extend(meanings[node].doubts)
        takes_turns = any(input_unit.turns for input_unit in self.inputs.values())
        returns_turns = unit.turns != 0
        if is_black_box and not self.plain and takes_turns != returns_turns:
            doubts.append(finding("turns-in-black-box"))
        return declared.doubting(doubts)


class BuiltInModel(Model):
    """One of metrolab's own models. The tests check these against real calls with pint, so that a run need not."""

    built_in = True

    def __reduce__(self) -> tuple[Any, ...]:
        return object.__new__, (BuiltInModel,), self.__getstate__()

    def _trace(self, arguments: Sequence[Value]) -> list[Value] | None:
        if not self.plain:
            results = trace(self._on_si_numbers, arguments)
            if results:
                return results
        return super()._trace(arguments)

    def _on_si_numbers(self, *numbers: Any) -> tuple[Any, ...]:
        """Call the function without units. A formula whose dimensions agree also holds for the numbers in SI."""
        arguments = dict(zip(self.inputs, numbers, strict=True))
        return pint_bridge.ordered_results(self.function(**arguments), self.outputs)


def model(
    *, inputs: DeclaredUnits, outputs: DeclaredUnits, plain: bool = False
) -> Callable[[Callable[..., Any]], Model]:
    """Declare a function as a measurement model, with the unit of each argument and each result.

    A unit is text, such as "mN/m", or a unit object of any pint registry.

    The function gets pint quantities and returns one, or several as a tuple or a dict. With `plain=True` it gets and
    returns bare numbers in the declared units, which suits empirical formulas and foreign code.
    """

    def declare(function: Callable[..., Any]) -> Model:
        declared = Model(function, inputs, outputs, plain)
        declared.check()
        return declared

    return declare


def built_in_model(*, inputs: DeclaredUnits, outputs: DeclaredUnits) -> Callable[[Callable[..., Any]], BuiltInModel]:
    """Declare one of metrolab's own models, as `model` declares a user's."""

    def declare(function: Callable[..., Any]) -> BuiltInModel:
        declared = BuiltInModel(function, inputs, outputs)
        declared.check()
        return declared

    return declare
