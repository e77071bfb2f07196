"""What is collected for the report while a budget is built."""

from dataclasses import dataclass, field

from metrolab.budgeting.valid_ranges import ValidRange
from metrolab.models.graph import Node
from metrolab.report_items import Section
from metrolab.wording import Finding


@dataclass
class ReportParts:
    """The findings, sections and valid ranges to which each step of building a budget may add."""

    findings: list[Finding] = field(default_factory=list)
    sections: list[Section] = field(default_factory=list)
    valid_ranges: list[ValidRange] = field(default_factory=list)
    used_nodes: list[Node] = field(default_factory=list)  # used by something other than a result, such as a limit
