"""An input's readings from several columns, or in groups. All data are simulated."""

import pytest

import metrolab

LONG = "Day,m (g)\nMon,1.0\nTue,2.0\nmon,1.2\nTue,2.4\nWed,1.5\nWed,1.6\n"
WIDE = "Mon (g),Tue (mg),Wed (g)\n1.0,2000,1.5\n1.2,2400,1.6\n"
TYPED = "groups = [[1.0, 1.2], [2.0, 2.4], [1.5, 1.6]]"
COLUMNS = 'columns = { Mon = "m", Tue = "m", Wed = "m" }'


def evaluate(tmp_path, lines):
    (tmp_path / "long.csv").write_text(LONG)
    (tmp_path / "wide.csv").write_text(WIDE)
    path = tmp_path / "budget.toml"
    path.write_text(f'format = 1\nequations.y = "m"\noutputs.y = "g"\n[inputs.m]\nunit = "g"\n{lines}\n')
    return metrolab.evaluate(metrolab.load(path), trials=0)


def codes(result):
    return [found.code for found in result.findings]


@pytest.mark.parametrize(
    ("from_file", "typed"),
    [
        ('groups = { file = "long.csv", group = "Day" }', TYPED),
        ('readings = { file = "long.csv", group = "Day" }', TYPED),
        (f'groups = {{ file = "wide.csv", {COLUMNS} }}', TYPED),
        (f'readings = {{ file = "wide.csv", {COLUMNS} }}', "observations = [1.0, 2.0, 1.5, 1.2, 2.4, 1.6]"),
        (
            'value = 1.5\nvalidation = { relative = false, groups = { file = "long.csv", group = "Day" } }',
            f"value = 1.5\nvalidation = {{ relative = false, {TYPED} }}",
        ),
    ],
)
def test_a_file_gives_what_the_typed_numbers_give(tmp_path, from_file, typed):
    read = evaluate(tmp_path, from_file).inputs["m"]
    expected = evaluate(tmp_path, typed).inputs["m"]
    assert (read.value, read.u) == pytest.approx((expected.value, expected.u))


def test_rows_that_a_label_tells_apart_draw_a_warning(tmp_path):
    assert "readings-differ" in codes(evaluate(tmp_path, 'readings = { file = "long.csv" }'))


@pytest.mark.parametrize("remedy", ['where = { "Day" = "Mon" }', 'ignore = ["Day"]'])
def test_its_remedies_work(tmp_path, remedy):
    assert "readings-differ" not in codes(evaluate(tmp_path, f'readings = {{ file = "long.csv", {remedy} }}'))


def test_a_column_of_another_input_is_refused(tmp_path):
    with pytest.raises(metrolab.InputError, match="readings of m"):
        evaluate(tmp_path, 'readings = { file = "wide.csv", columns = { Mon = "m", Tue = "t" } }')


@pytest.mark.parametrize(
    ("probes", "keys", "is_warned_of"),
    [("ABAB", "", True), ("AABB", "", False), ("ABAB", ', ignore = ["Probe"]', False)],
)
def test_a_label_that_divides_a_group_draws_a_warning(tmp_path, probes, keys, is_warned_of):
    table = "Day,Probe,m (g)\nMon,{},2.0\nMon,{},5.1\nTue,{},2.3\nTue,{},5.4\n"
    (tmp_path / "probes.csv").write_text(table.format(*probes))
    result = evaluate(tmp_path, f'groups = {{ file = "probes.csv", group = "Day"{keys} }}')
    assert ("readings-differ" in codes(result)) == is_warned_of
