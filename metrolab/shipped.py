"""The budgets, reference tables and templates that ship in the package."""

import csv
from importlib.resources import files
from pathlib import Path


def folder(name: str) -> Path:
    """Return the folder `budgets`, `reference_tables` or `reports`.

    It lies inside the installed package, or beside the package in a checkout.
    """
    try:
        return Path(str(files(f"metrolab.{name}")))
    except ModuleNotFoundError:
        return Path(__file__).parent.parent / name


def budget(name: str) -> Path:
    """Return the path of a shipped budget, in whichever folder it lies. `name` is without .toml."""
    return next(folder("budgets").rglob(f"{name}.toml"))


def table(name: str) -> list[dict[str, str]]:
    """Return the rows of a reference table, without the lines that start with #, which give its source."""
    lines = (folder("reference_tables") / f"{name}.csv").read_text(encoding="utf-8").splitlines()
    return list(csv.DictReader(line for line in lines if not line.startswith("#")))
