"""Equal statements of a measurement get equal answers, over every key of a budget that bears on a figure."""

import os
import tomllib

from tests.equal_statements import comparison, keys

FIRST, LAST = map(int, os.environ.get("METROLAB_SEEDS", "0:55").split(":"))
MOST_SEEDS_SEARCHED = 400


def test_equal_statements_get_equal_answers(tmp_path):
    undrawn = keys.of_schema() - keys.NOT_DRAWN.keys()
    drawn = set()
    reports = []
    for seed in range(FIRST, LAST + MOST_SEEDS_SEARCHED):
        # Beyond the usual seeds, only those are evaluated that draw a key which has not come up yet.
        if seed >= LAST and not (undrawn and undrawn & comparison.keys_foreseen(seed)):
            continue
        folder = tmp_path / str(seed)
        reports += comparison.disagreements(seed, folder)
        for path in folder.rglob("*.toml"):
            drawn |= keys.used_in(tomllib.loads(path.read_text("utf-8")))
        undrawn -= drawn

    headings = [report.partition("\n")[0] for report in reports]
    assert not reports, "\n".join([*headings, "", "The shortest of them:", min(reports, key=len)])
    assert not undrawn, f"Draw {sorted(undrawn)} in parts.py, or give the reason why not in keys.py."
    assert not drawn & keys.NOT_DRAWN.keys()


def test_the_keys_that_are_not_drawn_exist():
    assert keys.NOT_DRAWN.keys() <= keys.of_schema()
