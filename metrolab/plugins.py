"""Methods and adapters by name: the built-in ones, and those that a lab installs as entry points."""

from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

from metrolab.errors import InputError, quoted, suggest


def find(kind: str, name: str, built_in: Mapping[str, str]) -> Any:
    """Load the `kind` ("method" or "adapter") called `name`.

    `built_in` says where each built-in one is, as "module:attribute". An entry point cannot take over such a name.
    """
    if name in built_in:
        return resolve_name(built_in[name])
    from importlib.metadata import entry_points

    installed = entry_points(group=f"metrolab.{kind}s")
    if name not in installed.names:
        known = [*built_in, *sorted(installed.names)]
        raise InputError(f"there is no {kind} {quoted(name)}. {suggest(name, known)}")
    return installed[name].load()
