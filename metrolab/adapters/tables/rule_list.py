"""All the named rules of the table reader, by the question that they answer, in the order in which they are asked."""

from collections.abc import Sequence
from typing import Any

from metrolab.adapters.tables.arrangement import REFUSAL_RULES, SET_ASIDE_RULES
from metrolab.adapters.tables.columns.column_units import UNIT_RULES
from metrolab.adapters.tables.columns.surroundings import SURROUNDING_RULES
from metrolab.adapters.tables.columns.times import TIME_RULES
from metrolab.adapters.tables.formats.separators import SEPARATOR_RULES
from metrolab.adapters.tables.rules import Rule
from metrolab.adapters.tables.structure.along_rows import DIRECTION_RULES
from metrolab.adapters.tables.structure.header_rows import HEADER_RULES
from metrolab.adapters.tables.structure.row_kinds import KIND_RULES, NUMBERED_HEADER_RULES
from metrolab.adapters.tables.structure.settings import SETTING_RULES
from metrolab.adapters.tables.structure.summaries import SUMMARY_RULES

RULES: dict[str, Sequence[Rule[Any, Any]]] = {
    "What separates the cells of a text file?": SEPARATOR_RULES,
    "Do the readings run along rows?": DIRECTION_RULES,
    "Does a row hold readings?": KIND_RULES,
    "Are a row's numbers headings?": NUMBERED_HEADER_RULES,
    "Is a row a setting above the table?": SETTING_RULES,
    "Does a row belong to the header?": HEADER_RULES,
    "Which rows are set aside?": SET_ASIDE_RULES,
    "Is the table refused?": REFUSAL_RULES,
    "Which column holds a trace's time?": TIME_RULES,
    "What bears on a reading?": SURROUNDING_RULES,
    "Is a typed row a summary?": SUMMARY_RULES,
    "What is a column's unit?": UNIT_RULES,
}
