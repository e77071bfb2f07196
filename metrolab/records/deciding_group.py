"""Which points of a series are meant by `decides`, the group whose verdict heads the page."""

from collections.abc import Collection

from metrolab.adapters.tables.groups.labels import GROUP_SEPARATOR
from metrolab.adapters.tables.selection import fold_label


def groups_named(decides: str, groups: Collection[str]) -> set[str]:
    """Return the groups that `decides` names. "as left" also names "as left, rising" and "as left, falling"."""
    wanted = fold_label(decides)
    exact = {group for group in groups if fold_label(group) == wanted}
    if exact:
        return exact
    return {group for group in groups if wanted in map(fold_label, group.rsplit(GROUP_SEPARATOR, 1))}
