"""`metrolab run`, and the flags for certificates that it shares with `batch`."""

from argparse import Namespace
from collections.abc import Sequence
from contextlib import closing

from metrolab import atomic
from metrolab.budgeting import budget
from metrolab.cli import console
from metrolab.cli.keys import signing_key
from metrolab.errors import InputError, at
from metrolab.evaluation import analysis
from metrolab.records import storage
from metrolab.reporting import issuing
from metrolab.reporting.documents.certificate import assembly
from metrolab.reporting.formats import terminal


def formats(arguments: Namespace, allowed: Sequence[str] = issuing.FORMATS) -> list[str]:
    for flag in ("format", "templates", "sign", "against"):
        if getattr(arguments, flag, None) and not arguments.out:
            raise InputError(f"--{flag} applies to files, and none are written. Add --out DIR.")
    default = "pdf" if getattr(arguments, "sign", None) else "html"
    chosen = [name.strip().lower() for name in (arguments.format or default).split(",")]
    issuing.check_formats(chosen, allowed)
    return chosen


def run(arguments: Namespace) -> int:
    chosen = formats(arguments)
    key = signing_key(arguments, chosen)
    with closing(console.Progress("Points read")) as progress:
        loaded = budget.load(arguments.budget, progress=progress)
    loaded = analysis.with_settings(loaded, trials=arguments.trials, seed=arguments.seed)
    exact = bool(loaded.points) or loaded.spec.evaluation.trials != "adaptive"
    with closing(console.Progress("Points" if loaded.points else "Monte Carlo trials", exact)) as progress:
        record = issuing.with_printed_text(analysis.evaluate(loaded, progress=progress), arguments.templates)
    if not loaded.encoding.lower().startswith(("utf", "ascii")):
        console.say(f"{arguments.budget} is not UTF-8, and was read as {loaded.encoding}. Check the names in it.")
    with at(str(arguments.budget)):
        if arguments.final:
            issuing.require_final(record, chosen)
        files = issuing.certificates(record, chosen, own=arguments.templates, key=key) if arguments.out else {}
    paths = atomic.write(arguments.out, files) if files else []
    console.show(storage.encode(record) if arguments.json else terminal.render(assembly.summary(record)))
    console.wrote(paths)
    if paths and (keys := issuing.missing(record, chosen)):
        console.say(f"The certificate is a DRAFT. To make it final, add to the budget: {', '.join(keys)}.")
    return 0
