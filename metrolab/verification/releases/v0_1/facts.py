"""What release 0.1.0 printed and warned of, as `facts.toml` describes it."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def facts() -> dict[str, Any]:
    """Return the tables of `facts.toml`."""
    path = files("metrolab.verification.releases.v0_1") / "facts.toml"
    return tomllib.loads(path.read_text(encoding="utf-8"))
