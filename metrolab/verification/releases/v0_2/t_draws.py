"""The decisions that release 0.2.0 rested on trials that differ from the GUM only because they draw t.

Its records are replayed by its own rule, so every figure is checked, and only the conclusion differs.
"""

from metrolab.records.record import Record
from metrolab.verification.corrections.correction import Correction
from metrolab.verification.replay.trial_figures import runs_of


def _followed_the_t_draws(recorded: Record, recomputed: Record) -> bool:
    for old_run, new_run in zip(runs_of(recorded), runs_of(recomputed), strict=False):
        for name, old in old_run.summaries.items():
            result = old_run.results[name]
            new = new_run.summaries.get(name)
            is_judged = result.conformity is not None or result.comparison is not None
            has_drawn_t = any(row.distribution == "t" for row in result.budget)
            if is_judged and has_drawn_t and old.rejects_gum and new is not None and not new.rejects_gum:
                return True
    return False


CORRECTIONS = [
    Correction(
        fault="widened a guard band for a difference from Monte Carlo that comes only from drawing t",
        releases=("0.2.0",),
        touches=_followed_the_t_draws,
    ),
]
