"""The base of every table of a budget file."""

from msgspec import Struct


class BudgetTable(Struct, frozen=True, kw_only=True, omit_defaults=True, forbid_unknown_fields=True):
    pass
