"""Points: each with its own result and decision, from the budget or from a table."""

import pytest

import metrolab
from metrolab import InputError

POINTS = {
    0: (0.002, [0.41, 0.42, 0.41, 0.42, 0.41]),
    50: (50.011, [50.19, 50.18, 50.19, 50.2, 50.19]),
    100: (100.004, [100.05, 100.06, 100.05, 100.04, 100.05]),
    150: (149.995, [150.04, 150.05, 150.03, 150.04, 150.05]),
    200: (200.008, [200.05, 200.06, 200.05, 200.06, 200.04]),
}
LISTED = [
    {"at": f"{at} degC", "inputs": {"t_ref": f"{reference} degC", "t_x": {"observations": readings}}}
    for at, (reference, readings) in POINTS.items()
]


def thermometer(series, trials=0, **tables):
    inputs = {
        "t_x": {"unit": "degC", "resolution": "0.01 K"},
        "t_ref": {"value": "0 degC", "expanded": "0.02 K", "k": 2},
    }
    tables = {"specification": {"tolerance": "0.1 K", "rule": "simple"}} | tables
    budget = metrolab.build(inputs=inputs, equations={"E": "t_x - t_ref"}, outputs={"E": "K"}, series=series, **tables)
    return metrolab.evaluate(budget, trials=trials)


def test_every_point_is_judged_and_checked():
    record = thermometer(LISTED, trials=20_000, certificate={"cmc": "0.05 K"})
    results = [point.results["E"] for point in record.series.points]
    assert [result.value for result in results] == pytest.approx([0.412, 0.179, 0.046, 0.047, 0.044])
    assert [result.conformity.verdict for result in results] == ["fail", "fail", "pass", "pass", "pass"]
    assert {result.U for result in results} == {0.05}
    assert {result.monte_carlo.trials for result in results} == {20_000}
    assert record.decision == "fail"
    assert record.series.plateau is None


def test_a_tolerance_may_depend_on_the_point():
    class_a = thermometer(LISTED, specification={"tolerance": "0.15 K + 0.2 %", "rule": "simple"})
    uppers = [point.results["E"].conformity.upper for point in class_a.series.points]
    assert uppers == pytest.approx([0.15 + 0.002 * at for at in POINTS])
    with_limits = thermometer(
        [LISTED[0] | {"tolerance": "0.5 K"}, LISTED[1] | {"lower": "0 K", "upper": "0.2 K"}, *LISTED[2:]]
    )
    assert with_limits.decision == "pass"


@pytest.mark.parametrize("at_point", ["10.01(5) mm", {"value": "10.01 mm", "u": "0.05 mm"}, {"u": "0.05 mm"}])
@pytest.mark.parametrize(
    "base", ["10.00(10) mm", {"value": "10 mm", "u": "0.1 mm"}, {"value": "10 mm", "expanded": "0.2 mm", "k": 2}]
)
def test_an_uncertainty_stated_at_a_point_replaces_that_of_the_input(base, at_point):
    series = [{"at": "1 kg", "inputs": {"x": "10.02 mm"}}, {"at": "2 kg", "inputs": {"x": at_point}}]
    record = metrolab.evaluate(metrolab.build(inputs={"x": base}, outputs={"x": "mm"}, series=series), trials=0)
    assert [point.u for point in record.series.points] == pytest.approx([0.1, 0.05])


def test_groups_may_repeat_a_point():
    series = [point | {"group": group} for group in ("as found", "as left") for point in LISTED[2:4]]
    assert [(point.at, point.group) for point in thermometer(series).series.points] == [
        (100, "as found"), (150, "as found"), (100, "as left"), (150, "as left"),
    ]  # fmt: skip
    with pytest.raises(InputError, match="no decision rule"):
        thermometer([LISTED[0] | {"tolerance": "1 K"}], specification=None)
