"""The classification of rows, and the list of the reader's rules."""

import importlib
import pkgutil
import random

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


def test_the_quick_search_for_rows_without_readings_agrees_with_the_rules():
    cells = ["# 5", "P", "Pa", "1", "2,5", "632 Pa", "10:00", "12.05.2026", "1.23.456", "OL"]
    rng = random.Random(0)
    for _ in range(200):
        rows = classify(*(";".join(rng.choices(cells, k=rng.randint(1, 3))) for _ in range(6)))
        assert list(rows.without_readings(0, len(rows))) == [row for row in rows if not row.holds_readings]
