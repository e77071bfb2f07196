"""`metrolab verify` and `metrolab selftest`."""

import datetime
import hashlib
from argparse import Namespace
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path

import msgspec

from metrolab import atomic
from metrolab.cli import console
from metrolab.cli.run import formats
from metrolab.errors import InputError
from metrolab.reporting import issuing
from metrolab.reporting.formats import terminal
from metrolab.verification import archive, certificates
from metrolab.verification.outcome import NOT_VERIFIED, TO_RECALL, VERIFIED, Verification

_LISTED = 50
_SKIPPED = "skipped, as it holds no metrolab record"
_RECALL = "The release that issued it was at fault. Evaluate the budget anew, and replace it (ISO/IEC 17025, 7.10)."


def verify(arguments: Namespace) -> int:
    check = partial(certificates.verify, raw=arguments.raw, model=arguments.model, trust=arguments.trust)
    paths = archive.files(arguments.files)
    if paths != arguments.files or len(paths) > 1:
        return _sweep(paths, arguments.files, check)
    found = check(paths[0])
    lines = [*found.checked, *_differences(found, _LISTED), f"{paths[0]}: {found.verdict}"]
    console.show("\n".join([*lines, *[_RECALL] * (found.verdict == TO_RECALL)]) + "\n")
    return 0 if found else 1


def _differences(found: Verification, most: int) -> list[str]:
    """What a lab has to recall must not read like tampering."""
    texts = sorted(found.differences, key=lambda text: text in found.corrections)
    lines = [f"{'CORRECTED' if text in found.corrections else 'DIFFERS'} {text}" for text in texts[:most]]
    return lines + [f"... and {len(texts) - most} more."] * (len(texts) > most)


def _sweep(paths: list[Path], named: list[Path], check: Callable[[Path], Verification]) -> int:
    counts: Counter[str] = Counter()
    for path in paths:
        found = archive.outcome(path, check, path in named)
        verdict = _SKIPPED if found is None else found.verdict
        counts[verdict] += 1
        reasons = [] if found is None else _differences(found, 2)
        console.show(f"{path}: {verdict}" + "".join(f"\n    {line}" for line in reasons) + "\n")
    if not (checked := len(paths) - counts[_SKIPPED]):
        raise InputError("none of these files holds a metrolab record. Name the folder that `--out` wrote into.")
    others = {TO_RECALL: "to be recalled", NOT_VERIFIED: "failed", _SKIPPED: "skipped"}
    rest = "".join(f"; {counts[verdict]} {words}" for verdict, words in others.items() if counts[verdict])
    console.show(f"{counts[VERIFIED]} of {checked} verified{rest}.\n" + f"{_RECALL}\n" * bool(counts[TO_RECALL]))
    return 0 if counts[VERIFIED] == checked else 1


def selftest(arguments: Namespace) -> int:
    from metrolab.reporting.documents.views import selftest_view, validation_view
    from metrolab.verification.selftest import run

    chosen = formats(arguments, ("html", "pdf"))
    done, today = run(), datetime.date.today().isoformat()
    console.show(terminal.render(selftest_view.summary(done)))
    if arguments.out:
        digest = hashlib.sha256(msgspec.json.encode([done, today])).hexdigest()
        name = issuing.stem("selftest", digest)
        headings = ["group", "case", "figure", "expected", "obtained", "difference", "tolerance", "verdict"]
        table = validation_view.findings_csv(done.findings, headings, ("FAIL", "pass"))
        files = issuing.pages(selftest_view.report(done, digest, today), name, chosen) | {
            f"{name}.csv": table.encode("utf-8-sig")
        }
        console.wrote(atomic.write(arguments.out, files))
    return 0 if all(finding.confirmed for finding in done.findings) else 1
