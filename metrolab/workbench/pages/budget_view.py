"""What the page of a budget shows: its forms, beside the figures of the very same text."""

import json
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from msgspec.structs import replace

from metrolab import methods
from metrolab.adapters.tables.preview import Preview
from metrolab.errors import InputError, Key
from metrolab.methods.method import Method
from metrolab.models import equations
from metrolab.records.record import Row
from metrolab.report_items import Figure
from metrolab.reporting import issuing
from metrolab.reporting.document import Block
from metrolab.reporting.documents.certificate import charts, points
from metrolab.reporting.documents.notation import Notation
from metrolab.workbench import forms, problems, rendering
from metrolab.workbench.editing import budget_tables, toml_text
from metrolab.workbench.editing.toml_text import Keys, lookup
from metrolab.workbench.evaluations import EvaluatedFile
from metrolab.workbench.forms import Field, Form
from metrolab.workbench.pages import batches, sheet
from metrolab.workbench.pages.reading import FileReading, layout, reading
from metrolab.workbench.pages.sheet import Sheet, SheetInput
from metrolab.workbench.web.requests import Call

TABS = {
    "budget": "Budget",
    "limits": "Limits and settings",
    "certificate": "Certificate",
    "batch": "Batch",
    "text": "Text",
}
_TAB_OF = {"specification": "limits", "reference": "limits", "evaluation": "limits", "certificate": "certificate"}
_TABLES = ("inputs", "equations", "outputs", "options", "curves", "lines", "evaluation", "certificate", "reference")
_PARAMETERS_OF_VIEW = ("tab", "output", "open", "table", "settled")
_SMALLEST_SHARE_SHOWN = 5e-4
_MOST_SHARES_SHOWN = 5


class BudgetView:
    """All that the templates of a budget's page ask for."""

    tabs = TABS
    sizes = budget_tables.SIZES
    estimates = budget_tables.ESTIMATES
    component_keys = budget_tables.COMPONENT_KEYS
    formats = issuing.FORMATS
    adapters = forms.words()["adapters"]

    def __init__(self, call: Call, evaluated: EvaluatedFile) -> None:
        self.call = call
        self.snapshot = evaluated.snapshot
        self.record = evaluated.record
        self.complete = evaluated.complete
        self.path = call.folder.path(call.file)
        self.opened = call.text("open").split()

        data = _data_for_forms(self.snapshot.text)
        self.has_forms = data is not None
        self.data = data or {}
        self.problem = None
        if evaluated.error is not None:
            self.problem = problems.located(evaluated.error, self.path, self.data)
        self.form = Form(self.data, self.problem)

        self.tab = self._current_tab()
        self.output = self._current_output()
        self.result = None
        if self.record and self.output:
            self.result = self.record.results[self.output]

    def _current_tab(self) -> str:
        if not self.has_forms:
            return "text"
        if self.call.text("tab") in TABS:
            return self.call.text("tab")
        return "budget"

    def _current_output(self) -> str | None:
        if self.record is None:
            return None
        if self.call.text("output") in self.record.results:
            return self.call.text("output")
        return next(iter(self.record.results), None)

    def link(self, **changes: str) -> str:
        """Return the address of this page with some of its parameters changed."""
        parameters = {key: self.call.text(key) for key in _PARAMETERS_OF_VIEW} | changes
        return rendering.link("budget", file=self.call.file, **parameters)

    def toggled(self, part: str) -> str:
        """Return the address of this page with one part opened if it is closed, and closed if it is open."""
        opened = set(self.opened).symmetric_difference([part])
        return self.link(open=" ".join(sorted(opened)))

    def tab_of(self, keys: Keys) -> str:
        """Return the tab that has the field for these keys."""
        if not keys:
            return "text"
        return _TAB_OF.get(str(keys[0]), "budget")

    @cached_property
    def method(self) -> Method | None:
        """The budget's method, or None if it names none that is known."""
        name = self.data.get("method")
        if not isinstance(name, str):
            return None
        try:
            return methods.find(name)
        except InputError:
            return None

    @cached_property
    def sheet(self) -> Sheet:
        """The table of the inputs, with their contributions to the output that is shown."""
        return sheet.sheet(self.data, self.record, self.output)

    def is_wrong_among(self, keys: Keys, names: list[str]) -> bool:
        """Return whether the problem lies in one of the named keys of a table."""
        return any(self.form.is_wrong([*keys, name]) for name in names)

    def component_fields(self, path: Keys, but: list[str]) -> Iterator[Field]:
        """Yield the fields of a component, except those that are named."""
        return self.form.fields(path, but, only=[*self.component_keys, "source"])

    def shows_file(self, quantity: SheetInput) -> bool:
        """Return whether the page shows how an input's file was read: on request, or if the input has a problem."""
        if quantity.estimate != "readings":
            return False
        is_open = f"{forms.identifier(quantity.path)}-file" in self.opened
        return is_open or self.form.is_wrong(["inputs", quantity.name])

    def reading(self, quantity: SheetInput) -> FileReading | None:
        """Return how an input's file was read."""
        sources = self.call.bench.evaluations.sources
        return reading(sources, self.path, f"inputs.{quantity.name}", quantity.table["readings"])

    def run(self) -> batches.BatchRun | None:
        """Return the budget's latest batch, unless it has ended and the budget has changed since it began."""
        run: batches.BatchRun | None = self.call.bench.runs.get(self.call.file)
        if run is None:
            return None
        if run.running or run.version == self.snapshot.version:
            return run
        return None

    def samples(self) -> Preview | None:
        """Return the layout of the table of samples, if one has been dropped on the page."""
        if not self.call.text("table"):
            return None
        return layout(self.call.bench.evaluations.sources, self.path, batches.table_request(self.call))

    def settled(self, keys: dict[str, Any]) -> str:
        """Return the address of this page with further keys that settle how the table of samples is read."""
        settled_so_far = json.loads(self.call.text("settled") or "{}")
        return self.link(settled=json.dumps(settled_so_far | keys))

    def role(self, column: str) -> str:
        """Return what a column of samples is taken for by its name alone: "id", an input, or nothing."""
        for name in ("id", *self.data.get("inputs", ())):
            if name.lower() == column.lower():
                return str(name)
        return ""

    def warnings(self) -> list[str]:
        """Return the warnings and the departures. Advice to run Monte Carlo is left out while it is being run."""
        if self.record is None:
            return []
        findings = [finding for finding in self.record.findings if finding.level == "warning"]
        if not self.complete:
            findings = [finding for finding in findings if not finding.code.endswith("-unchecked")]
        return [finding.text for finding in findings] + self.record.departures

    def points(self) -> list[Block]:
        """Return the tables and the plots of a series, as its certificate has them."""
        assert self.record
        notation = Notation(self.record)
        return [*points.tables(notation), *points.plots(notation), *points.static_value(notation)]

    def against_limits(self) -> list[Figure]:
        """Return a plot of each single result that is judged against limits."""
        if self.record is None or self.record.series:
            return []
        results = self.record.results.items()
        return [charts.against_limits(name, result, result.conformity) for name, result in results if result.conformity]

    def certificate_keys(self) -> list[str]:
        """Return the keys of the certificate that have a field."""
        return [str(field.keys[1]) for field in self.form.fields(["certificate"])]

    def option_fields(self) -> Iterator[Field]:
        """Yield the fields of the method's options. The formulas of the bubble are offered as a list."""
        for field in self.form.fields(["options"]):
            if field.keys == ["options", "formula"] and self.data["method"] == "bubble-pressure":
                from metrolab.capillarity.bubble import formulas

                yield self.form.field(field.path, ["exact", *formulas.catalogue()])
            else:
                yield field

    def method_equations(self) -> list[str]:
        """Return the equations of the model that the method has added to those of the budget."""
        if self.record is None:
            return []
        of_budget = self.data.get("equations", {})
        return [text for text in self.record.model.equations if text.partition(" = ")[0] not in of_budget]

    def other_outputs(self) -> list[str]:
        """Return the outputs that are not among the budget's equations."""
        names = list(self.data.get("outputs", ()))
        if self.method is not None:
            names = [*self.method.outputs, *names]
        return [name for name in dict.fromkeys(names) if name not in self.data.get("equations", ())]

    def quantity_names(self, but: str) -> list[str]:
        """Return the names of the inputs and the equations, from which an indication or a reference is chosen."""
        names = [*self.data.get("inputs", ()), *self.data.get("equations", ())]
        return [name for name in names if name != but]

    def output_names(self) -> list[str]:
        """Return the names of all outputs."""
        return list(dict.fromkeys([*self.other_outputs(), *self.data.get("outputs", ())]))

    def undefined(self) -> list[str]:
        """Return the names that the model needs and the budget does not have yet."""
        if not (self.form.is_wrong(["equations"]) or self.form.is_wrong(["inputs"])):
            return []
        defined = self._defined_names()
        return [name for name in dict.fromkeys(self._needed_names()) if name not in defined]

    def _needed_names(self) -> list[str]:
        names: list[str] = []
        if self.method is not None:
            names += self.method.inputs
        for text in self.data.get("equations", {}).values():
            try:
                names += equations.names_in(str(text))
            except InputError:  # its field says what is wrong with it
                continue
        return names

    def _defined_names(self) -> set[str]:
        names = {"pi"}
        for table in ("inputs", "equations", "curves"):
            names.update(self.data.get(table, ()))
        if self.method is not None:
            names.update(self.method.outputs, self.method.intermediates)
        for line in self.data.get("lines", {}).values():
            names.update([lookup(line, ["slope"]), lookup(line, ["intercept"])])
        for curve in self.data.get("curves", {}).values():
            names.update(curve.get("start") or ())
        return names

    def specifications(self) -> list[list[Key]]:
        """Return the path of each specification. The file may have one table, or a list of them."""
        specification = self.data.get("specification", [])
        if isinstance(specification, dict):
            return [["specification"]]
        return [["specification", index] for index in range(len(specification))]

    def certificate_groups(self) -> dict[str, list[Field]]:
        """Return the fields of the certificate under their headings. Those that have none go under the last."""
        ungrouped: dict[str, Field] = {}
        for field in self.form.fields(["certificate"]):
            ungrouped.setdefault(str(field.keys[1]), field)
        groups = {}
        for heading, keys in forms.words()["certificate"].items():
            groups[heading] = [ungrouped.pop(key) for key in keys if key in ungrouped]
        groups["Presentation"] = list(ungrouped.values())
        return groups

    def largest_shares(self) -> list[Row]:
        """Return the rows of the budget that contribute most to the result that is shown."""
        if self.result is None:
            return []
        rows = [row for row in self.result.budget if abs(row.share) >= _SMALLEST_SHARE_SHOWN]
        rows.sort(key=lambda row: abs(row.share), reverse=True)
        return rows[:_MOST_SHARES_SHOWN]

    def histogram(self) -> Figure | None:
        """Return the plot of the trials, if Monte Carlo has been run and they scatter."""
        if self.output is None or self.result is None:
            return None
        trials = self.result.monte_carlo
        if trials is None or trials.histogram.low >= trials.histogram.high:
            return None
        return replace(charts.distribution(self.output, self.result, trials), y_label="", height=36.0)


def _data_for_forms(text: str) -> dict[str, Any] | None:
    """Return the budget's data, or None if it is so far from a budget's shape that only its text can be shown."""
    try:
        data = toml_text.parse(text)
    except InputError:
        return None
    if not all(isinstance(data.get(key, {}), dict) for key in _TABLES):
        return None

    lists_of_tables = [data.get("correlations", [])]
    if not isinstance(data.get("specification"), dict):
        lists_of_tables.append(data.get("specification", []))
    for entry in data.get("inputs", {}).values():
        lists_of_tables.append(budget_tables.as_table(entry).get("components", []))
    for key in ("curves", "lines"):
        lists_of_tables.append(list(data.get(key, {}).values()))
    if not all(map(_is_list_of_tables, lists_of_tables)):
        return None
    return data


def _is_list_of_tables(value: Any) -> bool:
    return isinstance(value, list) and all(isinstance(item, dict) for item in value)
