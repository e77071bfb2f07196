"""The base of every table of a budget file."""

from msgspec import Struct


class BudgetTable(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    """A table of a budget file. It refuses unknown keys, and is stored without the keys that have their default."""
