"""Measurement uncertainty and method validation. The names in `__all__` are public; the rest is private."""

from typing import TYPE_CHECKING, Any

from metrolab.errors import InputError
from metrolab.version import VERSION as __version__  # noqa: F401

if TYPE_CHECKING:
    from metrolab.adapters.readings import Readings, Request
    from metrolab.api import Record, batch, build, evaluate, fit_polynomial, improve, load, validate
    from metrolab.budgeting.budget import Budget
    from metrolab.methods.method import Context, Method, Options, Setup
    from metrolab.models.python.model import model
    from metrolab.report_items import Figure, Grid, Layer, Section
    from metrolab.verification.certificates import verify
    from metrolab.wording import Finding

    units: Any

__all__ = [
    "Budget", "Context", "Figure", "Finding", "Grid", "InputError", "Layer", "Method", "Options", "Readings", "Record",
    "Request", "Section", "Setup", "batch", "build", "evaluate", "fit_polynomial", "improve", "load", "model", "units",
    "validate", "verify",
]  # fmt: skip

_MODULES = {
    **dict.fromkeys(("Context", "Method", "Options", "Setup"), "methods.method"),
    **dict.fromkeys(("Figure", "Grid", "Layer", "Section"), "report_items"),
    **dict.fromkeys(("Readings", "Request"), "adapters.readings"),
    "Budget": "budgeting.budget",
    "Finding": "wording",
    "model": "models.python.model",
    "verify": "verification.certificates",
}


def __getattr__(name: str) -> Any:
    """Nothing heavy is imported until it is used, so that `metrolab --help` is instant."""
    from importlib import import_module

    if name not in __all__:
        raise AttributeError(f"module 'metrolab' has no attribute {name!r}")
    if name == "units":
        return import_module("metrolab.quantities.units").registry()
    return getattr(import_module(f"metrolab.{_MODULES.get(name, 'api')}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
