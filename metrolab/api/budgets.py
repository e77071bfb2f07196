"""Making a budget, evaluating it, and asking what would improve it."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from pathlib import Path
from typing import Any, Literal

import msgspec

from metrolab.api import records
from metrolab.api.arguments import Place, as_path, require_type, require_workers
from metrolab.api.plain_data import as_plain_data
from metrolab.api.uncertain_inputs import UncertainInputs
from metrolab.budgeting import budget as budget_files
from metrolab.budgeting import sources
from metrolab.budgeting.budget import Budget
from metrolab.errors import InputError
from metrolab.evaluation import analysis
from metrolab.models.python.model import Model
from metrolab.quantities import own_units
from metrolab.records.checking import checked
from metrolab.records.schema import BudgetFile
from metrolab.reporting import issuing

Keys = Mapping[str, Any]

_A_BUDGET = "a Budget, which metrolab.load(path) or metrolab.build(...) returns"


def load(path: Place) -> Budget:
    """Read a budget file and the files that it names."""
    return budget_files.load(as_path("path", path))


def build(
    model: Model | None = None,
    /,
    *,
    title: str | None = None,
    method: str | None = None,
    options: Keys | None = None,
    units: Keys | None = None,
    equations: Mapping[str, str] | None = None,
    outputs: Keys | None = None,
    inputs: Keys | None = None,
    lines: Keys | None = None,
    curves: Keys | None = None,
    correlations: Sequence[Keys] | None = None,
    series: Keys | Sequence[Keys] | None = None,
    evaluation: Keys | None = None,
    specification: Keys | Sequence[Keys] | None = None,
    reference: Keys | None = None,
    certificate: Keys | None = None,
    **tables: Any,
) -> Budget:
    """Make a budget without a file, with or without a function that `metrolab.model` has declared.

    The keywords are the keys of a budget file, and paths start from the working folder. Quantities may be pint's, and
    lists may be arrays. An input may be a `ufloat`, a pint `Measurement`, a pint quantity that holds a `ufloat`, a GTC
    `ureal`, or a `Result` of an earlier record. Their correlations are kept.
    """
    if callable(model) and not isinstance(model, Model):
        raise InputError("the model has no units. Declare it with @metrolab.model(inputs=..., outputs=...).")
    require_type("model", model, Model | None, "a function that metrolab.model has declared, and the rest by keyword")
    keywords = {
        "format": 1,
        "title": title,
        "method": method,
        "options": options,
        "units": units,
        "equations": equations,
        "outputs": outputs,
        "inputs": inputs,
        "lines": lines,
        "curves": curves,
        "correlations": correlations,
        "series": series,
        "evaluation": evaluation,
        "specification": specification,
        "reference": reference,
        "certificate": certificate,
        **tables,
    }
    uncertain = UncertainInputs()
    data = as_plain_data(uncertain.rewrite(keywords))
    source = uncertain.source(sources.from_folder(Path()))
    budget = budget_files.build(checked(data, BudgetFile), source, model)

    with own_units.declared(budget.spec.units):
        inherited = uncertain.correlations(budget.quantities.inputs)
    if not inherited:
        return budget
    data["correlations"] = [*inherited, *(data["correlations"] or ())]
    return budget_files.build(checked(data, BudgetFile), sources.from_record(budget.readings), model)


def evaluate(
    budget: Budget,
    trials: int | Literal["adaptive"] | None = None,
    seed: int | None = None,
    *,
    executor: Executor | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> records.Record:
    """Evaluate a budget, and return its record. `trials` and `seed` replace those of its `[evaluation]`.

    `executor` runs the Monte Carlo trials, with the same digits however many workers it has. `progress` is called with
    the number of trials that are done and the most that there will be.
    """
    require_type("budget", budget, Budget, _A_BUDGET)
    require_workers(executor, progress)
    budget = analysis.with_settings(budget, trials=as_plain_data(trials), seed=as_plain_data(seed))
    record = analysis.evaluate(budget, executor, progress)
    return records.public(issuing.with_printed_text(record))


def improve(budget: Budget, target: Any, output: str | None = None) -> dict[str, Any]:
    """Return how small each component alone would have to be for U to meet a target.

    The answer is what `metrolab improve --json` prints. `output` names the result, by default the first.
    """
    from metrolab.evaluation import improvement

    require_type("budget", budget, Budget, _A_BUDGET)
    require_type("output", output, str | None, "the name of an output")
    target = as_plain_data(target)
    require_type("target", target, str | int | float, 'the U that is wanted, such as "0.3 mN/m" or "1 %"')
    answer: dict[str, Any] = msgspec.to_builtins(improvement.improve(budget, target, output))
    return answer
