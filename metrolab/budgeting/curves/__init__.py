"""The `[curves]` and `[lines]` of a budget, joined to its inputs and its equations.

Only this module is imported for a budget that has none.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from metrolab import limits
from metrolab.budgeting.columns import Read
from metrolab.budgeting.inputs.correlations import Pairs
from metrolab.budgeting.inputs.input_tables import History, ReportItems
from metrolab.budgeting.wiring import Wiring, require_name
from metrolab.errors import InputError, at, quoted, suggest
from metrolab.models.equations import SpecialFunction
from metrolab.records.schema import BudgetFile, as_table
from metrolab.uncertainty.inputs.components import Correlation, Input

if TYPE_CHECKING:
    from metrolab.budgeting.curves.calibration import Calibration
    from metrolab.budgeting.curves.uses import Uses


class Curves:
    def __init__(self, spec: BudgetFile, read: Read, report: ReportItems) -> None:
        self.spec, self.report = spec, report
        self.calibrations: dict[str, Calibration] = {}
        self.uses: Uses | None = None
        if spec.curves or spec.lines:
            from metrolab.budgeting.curves import fits

            self.calibrations = fits.calibrations(spec, read, report)

    def scatter(self, name: str) -> History:
        """For an input that takes its repeatability from a curve."""
        if name not in self.calibrations:
            raise InputError(f"{quoted(name)} is not a curve or a line. {suggest(name, self.calibrations)}")
        return self.calibrations[name].repeatability

    def add_parameters(self, inputs: dict[str, Input], pairs: Pairs) -> list[Correlation]:
        """To the inputs. Those of a line alone may take part in further correlations, so they go into `pairs`."""
        correlations = []
        for calibration in self.calibrations.values():
            readers = [name for name, given in self.spec.inputs.items() if as_table(given).scatter == calibration.name]
            with at(calibration.place):
                self._require_free([*calibration.parameters, *calibration.coefficients], inputs)
                if len(inputs) + len(calibration.parameters) > limits.INPUTS:
                    raise InputError(f"with it there are more than {limits.INPUTS} inputs. Leave out unused points.")
            inputs |= calibration.parameters
            if calibration.name in self.spec.lines and not readers:
                pairs |= calibration.pairs()
                continue
            self._require_uncorrelated([*calibration.parameters, *readers], calibration.name)
            correlations += calibration.correlations({name: inputs[name] for name in readers})
        return correlations

    def _require_free(self, names: list[str], inputs: Mapping[str, Input]) -> None:
        coefficients = [name for other in self.calibrations.values() for name in other.coefficients]
        for name in names:
            require_name(name)
            if name in inputs or name in self.spec.equations or coefficients.count(name) > 1:
                raise InputError(f"{name} is an input or an equation already. Choose another name.")

    def _require_uncorrelated(self, names: list[str], curve: str) -> None:
        for number, table in enumerate(self.spec.correlations, 1):
            for name in (name for name in table.inputs if name in names):
                raise InputError(
                    f"correlations[{number}]: {name} has its correlations from the curve {curve}. Give a shared effect "
                    "an input of its own, or give the curve u_x_common or u_y_common."
                )

    def forms(self, wiring: Wiring) -> Mapping[str, SpecialFunction]:
        if not self.calibrations:
            return {}
        from metrolab.budgeting.curves.uses import Uses

        self.uses = Uses(self.spec, self.calibrations, wiring, self.report)
        return self.uses.forms()

    def review(self, used: set[str]) -> set[str]:
        """Report on their use, given the inputs of the results. It returns the inputs that it has answered for."""
        return self.uses.review(used) if self.uses else set()
