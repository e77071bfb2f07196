"""Measurement uncertainty and method validation. The names in `__all__` are public, and the rest is private."""

from typing import TYPE_CHECKING, Any

from metrolab.errors import InputError
from metrolab.version import VERSION as __version__  # noqa: F401

if TYPE_CHECKING:
    from metrolab.adapters.readings import Readings, Request
    from metrolab.api.batches import batch
    from metrolab.api.budgets import build, evaluate, improve, load
    from metrolab.api.formulas import fit_polynomial, validate
    from metrolab.api.records import Record, load_record, verify
    from metrolab.budgeting.budget import Budget
    from metrolab.methods.method import Context, Method, Options, Setup
    from metrolab.models.python.model import Model, model
    from metrolab.records.record import Result
    from metrolab.report_items import Figure, Grid, Layer, Section
    from metrolab.verification.outcome import Verification
    from metrolab.wording import Finding

    units: Any

__all__ = [
    "Budget",
    "Context",
    "Figure",
    "Finding",
    "Grid",
    "InputError",
    "Layer",
    "Method",
    "Model",
    "Options",
    "Readings",
    "Record",
    "Request",
    "Result",
    "Section",
    "Setup",
    "Verification",
    "batch",
    "build",
    "evaluate",
    "fit_polynomial",
    "improve",
    "load",
    "load_record",
    "model",
    "units",
    "validate",
    "verify",
]

_NAMES_BY_MODULE = {
    "adapters.readings": ("Readings", "Request"),
    "api.batches": ("batch",),
    "api.budgets": ("build", "evaluate", "improve", "load"),
    "api.formulas": ("fit_polynomial", "validate"),
    "api.records": ("Record", "load_record", "verify"),
    "budgeting.budget": ("Budget",),
    "methods.method": ("Context", "Method", "Options", "Setup"),
    "models.python.model": ("Model", "model"),
    "records.record": ("Result",),
    "report_items": ("Figure", "Grid", "Layer", "Section"),
    "verification.outcome": ("Verification",),
    "wording": ("Finding",),
}


def __getattr__(name: str) -> Any:
    """Import a public name when it is first used, so that `metrolab --help` loads nothing heavy."""
    from importlib import import_module

    if name == "units":
        return import_module("metrolab.quantities.registry").registry()
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"metrolab.{module}"), name)
    raise AttributeError(f"module 'metrolab' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
