"""Each remedy that a stop of the reader offers gets the user past that stop, whatever the file."""

import random
import re
import tomllib
from collections import Counter
from pathlib import Path

from metrolab import adapters
from metrolab.adapters.doubts import Doubt
from metrolab.adapters.readings import Request
from metrolab.errors import InputError
from metrolab.records.checking import checked
from tests.adapters.tables.test_every_cell import CASES, marked_sheet
from tests.adapters.tables.test_random_layouts import RandomLayout

MOST_STEPS = 4
KEY_WITH_VALUE = re.compile(r'\b(\w+) = ("[^"]*"|\d+|true|false)')
DOUBTFUL_FILES = [
    "P\n1,234\n1,235\n",
    "197,5\n198,5\n",
    "101 325\n101 327\n101 321\n",
    "n,P,note\n1,294,5\n2,295,\n",
    "632,4,632,7\n",
    "n;P\n1;2.5\n2;2.25\nSecond run;\n1;3.5\n2;3.25\n",
    "P;P\n1.5;2.5\n1.25;2.25\n",
    "n;P (kg)\n1;2.5\n2;2.25\n",
    "Mode,P\nLower,400\nUpper,403\nx,P,T\n1,2.5,3\n2,2.25,4\n",
    "n,P\n1,1.5\n2,2.5\nMean,2.0\n3,2.75\n",
    "P\n1.5\n1e38\n1.25\n",
]


def remedies(stop):
    """Return the keys of each choice of a stop, and each key that its message names with a value."""
    offered = []
    if isinstance(stop, Doubt):
        offered = [choice.keys for choice in stop.choices]
    for key, value in KEY_WITH_VALUE.findall(str(stop)):
        is_among_choices = any(keys.get(key) == tomllib.loads(f"v = {value}")["v"] for keys in offered)
        if key in Request.__struct_fields__ and not is_among_choices:
            offered.append(tomllib.loads(f"{key} = {value}"))
    return offered


def follow(keys, folder, tally, earlier=()):
    """Read a file, and apply each remedy of each stop in turn. No stop may come back, and the way must end."""
    request = checked(keys, Request)
    try:
        adapters.read(request, folder)
    except InputError as error:
        stop = error
    else:
        tally["read"] += bool(earlier)
        return
    context = (keys, str(stop), (folder / keys["file"]).read_bytes()[:400])
    assert str(stop) not in earlier, context
    assert len(earlier) < MOST_STEPS, context
    for remedy in remedies(stop):
        tally.update(list(remedy))
        follow(keys | remedy, folder, tally, (*earlier, str(stop)))


def test_the_remedies_for_the_stored_cases():
    tally = Counter()
    for path in sorted(CASES.iterdir()):
        if path.name.startswith("16-"):  # It is past a limit, for which there is no key.
            continue
        if path.suffix != ".toml":
            follow({"file": path.name}, CASES, tally)
            continue
        for entry in tomllib.loads(path.read_text("utf-8")).get("inputs", {}).values():
            if isinstance(entry, dict) and "readings" in entry:
                follow({"input_unit": entry.get("unit"), **entry["readings"]}, CASES, tally)
    assert tally["read"] >= 10


def test_the_remedies_for_each_kind_of_doubt(here):
    tally = Counter()
    for content in DOUBTFUL_FILES:
        Path("r.csv").write_text(content)
        read_before = tally["read"]
        for keys in ({}, {"unit": "Pa"}, {"column": "P", "unit": "Pa"}):
            follow({"file": "r.csv", **keys}, Path(), tally)
        assert tally["read"] > read_before, content
    assert tally.keys() >= {"decimal", "separator", "column", "header_row", "last_row", "summaries", "flags", "unit"}


def test_the_remedies_for_generated_layouts(here):
    rng = random.Random(2)
    tally = Counter()
    for _ in range(150):
        layout = RandomLayout(rng)
        if rng.random() < 0.5:
            layout.add_summary()
        Path("r.csv").write_bytes(layout.content())
        follow({"file": "r.csv", **rng.choice([{}, {"column": "P", "unit": "Pa"}, {"column": "Q"}])}, Path(), tally)
        sheet, _ = marked_sheet(rng)
        follow(sheet.save(), Path(), tally)
    assert tally["signs"] > 20
    assert tally["read"] > 100
