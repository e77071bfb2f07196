"""All the curves and lines of one measurement, joined to its inputs and its equations.

The rest of this package is imported only for a budget that has a curve or a line.
"""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from metrolab import limits
from metrolab.budgeting.columns import Read
from metrolab.budgeting.inputs.correlations import Coefficients
from metrolab.budgeting.inputs.input_tables import History
from metrolab.budgeting.report_parts import ReportParts
from metrolab.budgeting.wiring import Wiring, require_name
from metrolab.errors import InputError, at_key, quoted, suggest
from metrolab.models.equations import SpecialFunction
from metrolab.records.record import StatedFigure
from metrolab.records.schema import BudgetFile, as_table
from metrolab.uncertainty.inputs.components import Correlation, Input

if TYPE_CHECKING:
    from metrolab.budgeting.curves.calibration import Calibration
    from metrolab.budgeting.curves.uses import CurveUses


class CurveSet:
    """Fits the curves and lines of a budget, and offers their parameters as inputs and themselves as functions."""

    def __init__(self, spec: BudgetFile, read: Read, report: ReportParts) -> None:
        self.spec = spec
        self.report = report
        self.calibrations: dict[str, Calibration] = {}
        self.uses: CurveUses | None = None
        if spec.curves or spec.lines:
            from metrolab.budgeting.curves import fits

            self.calibrations = fits.calibrations(spec, read, report)

    def scatter(self, name: str) -> History:
        """Return the source of repeatability for an input that takes it from the residuals of this curve."""
        if name not in self.calibrations:
            raise InputError(f"{quoted(name)} is not a curve or a line. {suggest(name, self.calibrations)}")
        return self.calibrations[name].repeatability

    def add_parameters(self, inputs: dict[str, Input], coefficients: Coefficients) -> list[Correlation]:
        """Add the parameters of every curve to `inputs`, and return their correlations.

        The parameters of a line whose scatter no input takes may be in further correlations of the budget. Their
        correlation is therefore added to `coefficients`, and is not returned.
        """
        correlations = []
        for name, calibration in self.calibrations.items():
            with at_key(*calibration.keys):
                self._require_free_names([*calibration.parameters, *calibration.coefficients], inputs)
                if len(inputs) + len(calibration.parameters) > limits.INPUTS:
                    raise InputError(f"with it there are more than {limits.INPUTS} inputs. Leave out unused points.")
            inputs |= calibration.parameters
            sharers = {key: inputs[key] for key, entry in self.spec.inputs.items() if as_table(entry).scatter == name}
            if name in self.spec.lines and not sharers:
                coefficients |= calibration.correlation_coefficients()
            else:
                self._require_uncorrelated([*calibration.parameters, *sharers], name)
                correlations += calibration.correlations(sharers)
        return correlations

    def functions(self, wiring: Wiring) -> Mapping[str, SpecialFunction]:
        """Return the functions by which equations use the curves."""
        if not self.calibrations:
            return {}
        from metrolab.budgeting.curves.uses import CurveUses

        self.uses = CurveUses(self.spec, self.calibrations, wiring, self.report)
        return self.uses.functions()

    def require_known_names(self, inputs: Mapping[str, Input]) -> None:
        """Raise an InputError that says how to read a curve, if an equation has a name that nothing defines."""
        if self.calibrations:
            from metrolab.budgeting.curves.checks import term_names

            term_names.require_known(self.spec.equations, inputs, self.calibrations.values())

    def figures(self) -> dict[str, StatedFigure]:
        """Return the limits of detection and quantification of the curves that ask for them."""
        figures: dict[str, StatedFigure] = {}
        for name, calibration in self.calibrations.items():
            table = self.spec.curves.get(name) or self.spec.lines[name]
            if table.detection is not None:
                from metrolab.budgeting.curves import detection_limits

                figures |= detection_limits.figures(calibration, table.detection)
        return figures

    def review(self, used_inputs: set[str]) -> set[str]:
        """Report on how the curves are used, and return their parameters, which need no other warning if unused."""
        if self.uses is None:
            return set()
        return self.uses.review(used_inputs)

    def _require_free_names(self, names: list[str], inputs: Mapping[str, Input]) -> None:
        coefficients = [name for calibration in self.calibrations.values() for name in calibration.coefficients]
        for name in names:
            require_name(name)
            if name in inputs or name in self.spec.equations or coefficients.count(name) > 1:
                raise InputError(f"{name} is an input or an equation already. Choose another name.")

    def _require_uncorrelated(self, names: list[str], curve: str) -> None:
        for index, table in enumerate(self.spec.correlations):
            for name in table.inputs:
                if name in names:
                    raise InputError(
                        f"{name} has its correlations from the curve {curve}. Give a shared effect an input of its "
                        "own, or give the curve u_x_common or u_y_common."
                    ).at_key("correlations", index)
