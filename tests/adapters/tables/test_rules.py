"""The classification of rows, and the list of the reader's rules."""

import importlib
import pkgutil

from metrolab.adapters import tables
from metrolab.adapters.tables.cells import CellRow
from metrolab.adapters.tables.rule_list import RULES
from metrolab.adapters.tables.structure.row_kinds import ClassifiedRows, RowKind


def classify(*lines):
    rows = [CellRow(number, line.split(";"), is_comment=line.startswith("# ")) for number, line in enumerate(lines, 1)]
    return ClassifiedRows(rows)


def test_the_kind_of_each_row():
    rows = classify("# logger", "n;P", "-;Pa", "1;294.5", "OL;#DIV/0!", "a;632 Pa", "b;633 Pa")
    assert [row.kind for row in rows] == [RowKind.COMMENT, *[RowKind.WORDS] * 2, *[RowKind.READINGS] * 4]
    assert [row.source.number for row in rows if row.is_unit_row] == [3]


def test_numbered_repeats_are_a_header_unless_such_numbers_follow():
    assert classify("id;1;2;3", "a;294.5;295.1;293.8")[0].is_numbered_header
    assert not classify("a;1;2;3", "b;4;5;6")[0].is_numbered_header


def test_the_list_has_every_tuple_of_rules():
    defined = set()
    for module in pkgutil.walk_packages(tables.__path__, f"{tables.__name__}."):
        names = vars(importlib.import_module(module.name))
        defined.update(value for name, value in names.items() if name.endswith("_RULES"))
    assert defined == set(RULES.values())


def test_no_two_rules_share_a_name():
    names = []
    for rules in RULES.values():
        names += [rule.name for rule in rules]
    assert len(names) == len(set(names))
