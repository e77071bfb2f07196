"""What the page of a budget shows: its forms, beside the figures of the very same text."""

import json
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from msgspec.structs import replace

from metrolab import methods
from metrolab.adapters.tables.preview import Preview
from metrolab.errors import InputError
from metrolab.methods.method import Method
from metrolab.models import equations
from metrolab.records.record import Row
from metrolab.report_items import Figure
from metrolab.reporting import issuing
from metrolab.reporting.document import Block
from metrolab.reporting.documents.certificate import charts, points
from metrolab.reporting.documents.notation import Notation
from metrolab.workbench import forms, problems, rendering
from metrolab.workbench.editing import edits, toml_text
from metrolab.workbench.editing.toml_text import Keys, lookup
from metrolab.workbench.evaluations import Outcome
from metrolab.workbench.forms import Field, Form
from metrolab.workbench.pages import batches, sheet
from metrolab.workbench.pages.reading import Reading, layout, reading
from metrolab.workbench.pages.sheet import Quantity, Sheet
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


class BudgetView:
    tabs, sizes, estimates, statement = TABS, edits.SIZES, edits.ESTIMATES, sheet.STATEMENT
    formats, adapters = issuing.FORMATS, forms.words()["adapters"]

    def __init__(self, call: Call, outcome: Outcome) -> None:
        self.call, self.snapshot, self.record, self.complete = call, outcome.snapshot, outcome.record, outcome.complete
        self.path = call.folder.path(call.file)
        data = _fit_for_forms(self.snapshot.text)
        self.has_forms, self.data = data is not None, data or {}
        self.problem = problems.located(outcome.error, self.path, self.data) if outcome.error else None
        self.form = Form(self.data, self.problem)
        self.tab = "text" if not self.has_forms else call.text("tab") if call.text("tab") in TABS else "budget"
        results = self.record.results if self.record else {}
        self.output = call.text("output") if call.text("output") in results else next(iter(results), None)
        self.result = results[self.output] if self.output else None
        self.opened = call.text("open").split()

    def link(self, **changes: str) -> str:
        state = {key: self.call.text(key) for key in ("tab", "output", "open", "table", "settled")}
        return rendering.link("budget", file=self.call.file, **state | changes)

    def toggled(self, part: str) -> str:
        """The address of this page with one part opened or closed."""
        return self.link(open=" ".join(sorted({*self.opened} ^ {part})))

    def tab_of(self, keys: Keys) -> str:
        return _TAB_OF.get(str(keys[0]), "budget") if keys else "text"

    @cached_property
    def method(self) -> Method | None:
        try:
            return methods.find(self.data["method"]) if isinstance(self.data.get("method"), str) else None
        except InputError:
            return None

    @cached_property
    def sheet(self) -> Sheet:
        return sheet.sheet(self.data, self.record, self.output)

    def is_wrong_among(self, keys: Keys, names: list[str]) -> bool:
        return any(self.form.is_wrong([*keys, name]) for name in names)

    def statement_fields(self, path: Keys, but: list[str]) -> Iterator[Field]:
        return self.form.fields(path, but, only=[*sheet.STATEMENT, "source"])

    def shows_file(self, quantity: Quantity) -> bool:
        is_open = f"{forms.identifier(quantity.path)}-file" in self.opened
        return quantity.estimate == "readings" and (is_open or self.form.is_wrong(["inputs", quantity.name]))

    def reading(self, quantity: Quantity) -> Reading | None:
        return reading(self.call.bench.evaluations.sources, self.path, quantity.table["readings"])

    def run(self) -> batches.Run | None:
        """Results are not shown beside a budget that has changed since."""
        run: batches.Run | None = self.call.bench.runs.get(self.call.file)
        return run if run and (run.running or run.version == self.snapshot.version) else None

    def samples(self) -> Preview | None:
        sources = self.call.bench.evaluations.sources
        return layout(sources, self.path, batches.table_request(self.call)) if self.call.text("table") else None

    def settled(self, keys: dict[str, Any]) -> str:
        return self.link(settled=json.dumps(json.loads(self.call.text("settled") or "{}") | keys))

    def role(self, column: str) -> str:
        """What a column of samples is taken for by its name alone."""
        return next((name for name in ("id", *self.data.get("inputs", ())) if name.lower() == column.lower()), "")

    def warnings(self) -> list[str]:
        """Advice to run Monte Carlo is left out while it is being run."""
        findings = [found for found in self.record.findings if found.level == "warning"] if self.record else []
        texts = [finding.text for finding in findings if self.complete or not finding.code.endswith("-unchecked")]
        return texts + (self.record.departures if self.record else [])

    def points(self) -> list[Block]:
        assert self.record
        notation = Notation(self.record)
        return [*points.tables(notation), *points.plots(notation), *points.static_value(notation)]

    def against_limits(self) -> list[Figure]:
        results = self.record.results.items() if self.record and not self.record.series else ()
        return [charts.against_limits(name, result, result.conformity) for name, result in results if result.conformity]

    def certificate_keys(self) -> list[str]:
        return [str(field.keys[1]) for field in self.form.fields(["certificate"])]

    def option_fields(self) -> Iterator[Field]:
        for field in self.form.fields(["options"]):
            if field.keys == ["options", "formula"] and self.data["method"] == "bubble-pressure":
                from metrolab.capillarity.bubble import formulas

                field = self.form.field(field.path, ["exact", *formulas.catalogue()])
            yield field

    def method_equations(self) -> list[str]:
        own = self.data.get("equations", {})
        listed = self.record.model.equations if self.record else []
        return [text for text in listed if text.partition(" = ")[0] not in own]

    def other_outputs(self) -> list[str]:
        """Those that are no equation of the budget's own."""
        named = dict.fromkeys([*(self.method.outputs if self.method else ()), *self.data.get("outputs", ())])
        return [name for name in named if name not in self.data.get("equations", ())]

    def output_names(self) -> list[str]:
        return list(dict.fromkeys([*self.other_outputs(), *self.data.get("outputs", ())]))

    def undefined(self) -> list[str]:
        """Names that the model needs and the budget does not have yet."""
        if not self.problem or not self.problem.keys or self.problem.keys[0] not in ("equations", "inputs"):
            return []
        needed = list(self.method.inputs if self.method else ())
        for text in self.data.get("equations", {}).values():
            try:
                needed += equations.names_in(str(text))
            except InputError:
                continue
        defined = {"pi", *(name for table in ("inputs", "equations", "curves") for name in self.data.get(table, ()))}
        defined |= {*self.method.outputs, *self.method.intermediates} if self.method else set()
        defined |= {
            lookup(line, [key]) for line in self.data.get("lines", {}).values() for key in ("slope", "intercept")
        }
        for curve in self.data.get("curves", {}).values():
            defined |= set(curve.get("start") or ())
        return [name for name in dict.fromkeys(needed) if name not in defined]

    def specifications(self) -> list[list[toml_text.Key]]:
        given = self.data.get("specification")
        return (
            [["specification"]] if isinstance(given, dict) else [["specification", i] for i in range(len(given or ()))]
        )

    def certificate_groups(self) -> dict[str, list[Field]]:
        fields = {str(field.keys[1]): field for field in reversed(list(self.form.fields(["certificate"])))}
        groups = {
            title: [fields.pop(key) for key in keys if key in fields]
            for title, keys in forms.words()["certificate"].items()
        }
        return groups | {"Presentation": list(reversed(fields.values()))}

    def largest_shares(self) -> list[Row]:
        rows = [row for row in (self.result.budget if self.result else ()) if abs(row.share) >= 5e-4]
        return sorted(rows, key=lambda row: -abs(row.share))[:5]

    def histogram(self) -> Figure | None:
        trials = self.result and self.result.monte_carlo
        if not (self.output and self.result and trials and trials.histogram.low < trials.histogram.high):
            return None
        return replace(charts.distribution(self.output, self.result, trials), y_label="", height=36.0)


def _fit_for_forms(text: str) -> dict[str, Any] | None:
    """The budget's data, unless it is so far from a budget's shape that only its text can be shown."""
    try:
        data = toml_text.parse(text)
    except InputError:
        return None
    if not all(isinstance(data.get(key, {}), dict) for key in _TABLES):
        return None
    specification = data.get("specification", [])
    lists = [data.get("correlations", []), [specification] if isinstance(specification, dict) else specification]
    lists += [edits.as_table(entry).get("components", []) for entry in data.get("inputs", {}).values()]
    lists += [list(data.get(key, {}).values()) for key in ("curves", "lines")]
    is_sound = all(isinstance(tables, list) and all(isinstance(table, dict) for table in tables) for tables in lists)
    return data if is_sound else None
