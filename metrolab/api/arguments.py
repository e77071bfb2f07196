"""Checks of the arguments of public functions, so that a wrong type gets an error that says what to pass."""

from collections.abc import Iterable
from concurrent.futures import Executor
from os import PathLike
from pathlib import Path
from types import UnionType
from typing import Any

from metrolab.errors import InputError

Place = str | PathLike[str]


def require_type(name: str, argument: object, expected: type | UnionType, remedy: str) -> None:
    """Raise an InputError unless the argument is of the expected type. `remedy` says what to pass."""
    if not isinstance(argument, expected):
        raise InputError(f"`{name}` cannot be of the type {type(argument).__name__}. Pass {remedy}.")


def as_path(name: str, argument: Any) -> Path:
    """Return an argument that names a file or a folder as a Path."""
    require_type(name, argument, str | PathLike, "a path, as text or as a pathlib.Path")
    return Path(argument)


def as_names(name: str, argument: Any) -> list[str]:
    """Return a list of names that was passed either as a list or as one text with commas."""
    if isinstance(argument, str):
        return [part.strip() for part in argument.split(",")]
    remedy = 'a list of names, such as ["first", "second"]'
    require_type(name, argument, Iterable, remedy)
    names = list(argument)
    for entry in names:
        require_type(f"an entry of {name}", entry, str, remedy)
    return names


def require_workers(executor: Any, progress: Any) -> None:
    """Check the two arguments with which long work is spread and followed."""
    if executor is not None and not hasattr(executor, "submit"):
        require_type("executor", executor, Executor, "a concurrent.futures.Executor, such as ProcessPoolExecutor()")
    if progress is not None and not callable(progress):
        raise InputError("`progress` cannot be called. Pass a function of two numbers: the work done, and its total.")
