"""A budget's figures: at once by the GUM, and then with Monte Carlo for as long as its file stays the same."""

import threading
from collections import defaultdict
from dataclasses import dataclass

from metrolab import api
from metrolab.budgeting import budget as budgets
from metrolab.budgeting.budget import Budget
from metrolab.errors import InputError
from metrolab.evaluation import analysis
from metrolab.workbench.folder import Conflict, Folder, Snapshot, stamp
from metrolab.workbench.sources import Sources

_ATTEMPTS_TO_LOAD = 5


class Cancelled(Exception):
    """Raised from a progress callback, to end work that nobody waits for."""


@dataclass(frozen=True)
class EvaluatedFile:
    """A budget file with its record, or with the error that it gives.

    Unless it is `complete`, Monte Carlo is still to come. A complete record is the one that `metrolab run` makes.
    """

    snapshot: Snapshot
    record: api.Record | None = None
    error: InputError | None = None
    complete: bool = True


class Evaluations:
    """Evaluates the budgets of a folder, and remembers the latest complete evaluation of each."""

    def __init__(self, folder: Folder) -> None:
        self.folder = folder
        self.sources = Sources(folder)
        self.stopping = threading.Event()
        self._complete: dict[str, tuple[object, EvaluatedFile]] = {}  # with the hashes of the files that it is of
        self._locks: defaultdict[str, threading.Lock] = defaultdict(threading.Lock)

    def at_once(self, name: str) -> EvaluatedFile:
        """Return the complete evaluation of a budget if it is at hand, and otherwise one without Monte Carlo."""
        snapshot, budget = self._load(name)
        if isinstance(budget, InputError):
            return EvaluatedFile(snapshot, error=budget)
        remembered = self._remembered(name, budget)
        if remembered is not None:
            return remembered
        try:
            if budget.spec.evaluation.trials == 0:
                return EvaluatedFile(snapshot, api.evaluate(budget))
            return EvaluatedFile(snapshot, _by_first_order(budget), complete=False)
        except InputError as error:
            return EvaluatedFile(snapshot, error=error)

    def in_full(self, name: str) -> EvaluatedFile:
        """Return the complete evaluation of a budget. Raise Cancelled as soon as its file changes."""
        path = self.folder.path(name)
        stamp_at_start = stamp(path)

        def cancel_if_outdated(*progress: int) -> None:
            if self.stopping.is_set() or stamp(path) != stamp_at_start:
                raise Cancelled

        with self._locks[name]:
            cancel_if_outdated()
            snapshot, budget = self._load(name)
            if isinstance(budget, InputError):
                return EvaluatedFile(snapshot, error=budget)
            remembered = self._remembered(name, budget)
            if remembered is not None:
                return remembered
            try:
                evaluated = EvaluatedFile(snapshot, api.evaluate(budget, progress=cancel_if_outdated))
            except InputError as error:
                evaluated = EvaluatedFile(snapshot, error=error)
            self._complete[name] = (_hashes(budget), evaluated)
            return evaluated

    def _remembered(self, name: str, budget: Budget) -> EvaluatedFile | None:
        hashes, evaluated = self._complete.get(name, (None, None))
        if hashes != _hashes(budget):
            return None
        return evaluated

    def _load(self, name: str) -> tuple[Snapshot, Budget | InputError]:
        """Return the text and the budget of one and the same moment."""
        path = self.folder.path(name)
        for _ in range(_ATTEMPTS_TO_LOAD):
            stamp_before = stamp(path)
            snapshot = self.folder.read(name)
            budget: Budget | InputError
            try:
                budget = budgets.load(path, self.sources.beside(path))
            except InputError as error:
                budget = error
            if stamp(path) == stamp_before:
                return snapshot, budget
        raise Conflict(f"{name} keeps changing. Wait until the other program has written it.")


def _by_first_order(budget: Budget) -> api.Record | None:
    """Evaluate by the GUM alone. Return None for a sound budget whose result must wait for Monte Carlo."""
    try:
        return api.evaluate(analysis.with_settings(budget, trials=0, interval="gum"))
    except InputError:
        analysis.check(budget)
        return None


def _hashes(budget: Budget) -> object:
    """Return the hashes of the budget's file and of the files that it reads."""
    return budget.sha256, [(readings.file, readings.sha256) for readings in budget.readings.values()]
