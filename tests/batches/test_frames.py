"""`metrolab.batch`, and tables whose layout needs no keys."""

import csv
import io
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas
import pytest

import metrolab
from metrolab import shipped

BUDGET = shipped.budget("new-bubble-pressure")


def samples(count=6):
    pressures = np.random.default_rng(0).normal(630, 0.3, 5 * count).round(2)
    return pandas.DataFrame({"id": np.repeat(list("abcdefgh"[:count]), 5), "p_max (Pa)": pressures})


def test_a_frame_gives_what_the_command_does(cli, here):
    samples().to_csv("s.csv", index=False)
    rows = list(csv.DictReader(io.StringIO(cli("batch", BUDGET, "s.csv", "--trials", 0).out)))
    for budget, table in ((BUDGET, samples()), (metrolab.load(BUDGET), "s.csv")):
        frame = metrolab.batch(budget, table, trials=0)
        assert list(frame.columns) == list(rows[0])
        assert frame["U"].tolist() == [float(row["U"]) for row in rows]


def test_an_executor_gives_the_same_digits_and_certificates(here):
    alone = metrolab.batch(BUDGET, samples(), trials=20_000, out="alone")
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        assert metrolab.batch(BUDGET, samples(), trials=20_000, out="spread", executor=pool).equals(alone)
    assert {path.name for path in (here / "alone").iterdir()} == {path.name for path in (here / "spread").iterdir()}
    assert metrolab.verify(next((here / "spread").glob("f-*.html")))


def test_faults_and_warnings_reach_a_notebook():
    with pytest.warns(UserWarning, match="no repeatability"):
        frame = metrolab.batch(BUDGET, pandas.DataFrame({"id": ["a", "b"], "p_max (Pa)": [630, np.nan]}), trials=0)
    assert frame["value"].isna().tolist() == [False, True]
    assert "blank" in frame["status"][1]


def test_repeats_side_by_side_and_an_id_with_a_hash(here):
    (here / "wide.csv").write_text(
        "id,p_max1 (Pa),p_max2 (Pa),p_max3 (Pa)\n#A1,632.4,632.7,632.2\nB,411.2,411.5,411.1\n"
    )
    long = {"id": ["#A1"] * 3 + ["B"] * 3, "p_max (Pa)": [632.4, 632.7, 632.2, 411.2, 411.5, 411.1]}
    assert metrolab.batch(BUDGET, "wide.csv", trials=0).equals(metrolab.batch(BUDGET, pandas.DataFrame(long), trials=0))


def test_a_column_of_counts():
    budget = metrolab.build(inputs={"N": {"value": 1, "unit": "", "u": 1}}, equations={"y": "2*N"}, outputs={"y": ""})
    assert metrolab.batch(budget, pandas.DataFrame({"N": [3, 4]}), trials=0)["value"].tolist() == [6, 8]
