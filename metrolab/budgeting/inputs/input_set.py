"""All the input quantities of one measurement, with the correlations between them."""

from collections.abc import Mapping
from functools import partial

from msgspec.structs import replace

from metrolab import limits
from metrolab.adapters.readings import Readings, Request
from metrolab.budgeting.curves.curve_set import CurveSet
from metrolab.budgeting.error_paths import within
from metrolab.budgeting.inputs import correlations, file_groups, named_sizes
from metrolab.budgeting.inputs.estimates import estimate_keys
from metrolab.budgeting.inputs.input_tables import History, request_of, stated_components, to_input
from metrolab.budgeting.kinds import input_kinds
from metrolab.budgeting.method_choice import MethodChoice
from metrolab.budgeting.prior_results import inherited_correlations, result_reader
from metrolab.budgeting.sources import PointReader
from metrolab.budgeting.wiring import require_name
from metrolab.errors import InputError, at_key
from metrolab.records.schema import BudgetFile, InputTable, as_table
from metrolab.uncertainty.inputs.components import Correlation, Input
from metrolab.wording import finding


class InputSet:
    """Evaluates the `[inputs]` of one measurement, and adds the parameters of its curves to them."""

    def __init__(self, spec: BudgetFile, choice: MethodChoice | None, curves: CurveSet, reader: PointReader) -> None:
        self.spec = spec
        self.curves = curves
        self.reader = reader
        self.report = reader.report
        self.tables = {name: as_table(entry) for name, entry in spec.inputs.items()}
        if choice and choice.repeated and choice.discards_first:
            self.tables[choice.repeated] = replace(self.tables[choice.repeated], discard_first=True)

    def evaluate(self) -> tuple[dict[str, Input], tuple[Correlation, ...]]:
        """Return the inputs by name, and their correlations."""
        files = self._read_files()
        inputs = named_sizes.complete(self._declared_inputs(files), self.spec.equations, self.report)
        records = {name: readings for name, readings in files.items() if self.tables[name].result}
        coefficients, inherited = inherited_correlations.inherit(records, inputs, self.spec.correlations)
        self.report.findings += inherited_correlations.shared_ancestors(records, self.spec.correlations)
        inherited += self.curves.add_parameters(inputs, coefficients)
        declared = correlations.resolve(self.spec.correlations, coefficients, inputs, files)
        return inputs, (*inherited, *declared)

    def only_labels_the_point(self, name: str) -> bool:
        """Tell whether an input is an exact value of the point, such as its nominal value, which need not be used."""
        if not self._is_given_by_point(name):
            return False
        table = self.tables[name]
        return table.value is not None and not stated_components(table)

    def _is_given_by_point(self, name: str) -> bool:
        return self.reader.point is not None and name in self.reader.point.inputs

    def _read_files(self) -> dict[str, Readings]:
        files = {}
        for name, table in self.tables.items():
            if table.result:
                key = "result"
                request: Request | None = result_reader.request_of(table.result)
            else:
                key = "readings" if table.groups is None else "groups"
                request = request_of(table)
            if request:
                with at_key("inputs", name), within(key):
                    file_groups.require_own_columns(name, request)
                    files[name] = self.reader.read(("inputs", name), request)
                    is_grouped = bool(files[name].groups) or isinstance(table.groups, Request)
                    if is_grouped and len(estimate_keys(table)) == 1:
                        is_difference = input_kinds.is_difference(self.spec, name)
                        self.tables[name] = file_groups.as_typed(table, files.pop(name), is_difference)
        return files

    def _declared_inputs(self, files: Mapping[str, Readings]) -> dict[str, Input]:
        """Return the inputs of the `[inputs]` table, in its order."""
        independent = [name for name, table in self.tables.items() if not _is_percentage_of_another(table)]
        dependent = [name for name, table in self.tables.items() if _is_percentage_of_another(table)]
        inputs: dict[str, Input] = {}
        for name in independent + dependent:
            history = self._history(name)
            is_difference = input_kinds.is_difference(self.spec, name)
            with at_key("inputs", name):
                require_name(name)
                table = self.tables[name]
                inputs[name] = to_input(name, table, files.get(name), self.report, inputs, history, is_difference)
            if _is_percentage_of_zero(inputs[name]) and not self._is_given_by_point(name):
                self.report.findings.append(finding("part-of-zero", name))
        if sum(len(input_quantity.components) for input_quantity in inputs.values()) > limits.COMPONENTS:
            raise InputError(f"they have more than {limits.COMPONENTS} components. Combine some.").at_key("inputs")
        return {name: inputs[name] for name in self.tables}

    def _history(self, name: str) -> History | None:
        """Return the source of the components that an input takes from validation data or from a curve."""
        table = self.tables[name]
        if table.validation:
            from metrolab.budgeting.validation_data import components

            return partial(components.evaluate, name, table.validation, self.reader.read, self.report)
        if table.scatter is None:
            return None
        with at_key("inputs", name, "scatter"):
            return self.curves.scatter(table.scatter)


def _is_percentage_of_another(table: InputTable) -> bool:
    return any(component.of for component in stated_components(table).values())


def _is_percentage_of_zero(input_quantity: Input) -> bool:
    """Tell whether a component is a percentage of the input's own value, and that value is typed as zero."""
    if input_quantity.value != 0 or input_quantity.observations:
        return False
    return any(component.relative and not component.relative_to for component in input_quantity.components)
