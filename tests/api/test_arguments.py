import pytest

import metrolab
from tests.conftest import BUDGETS, record

PATH = BUDGETS / "multimeter-specification.toml"

CALLS = {
    "a path": lambda budget: metrolab.load(3),
    "a path, as text": lambda budget: metrolab.load_record(None),
    "metrolab.load": lambda budget: metrolab.evaluate(PATH),
    "by keyword": lambda budget: metrolab.build({"inputs": {}}),
    "Executor": lambda budget: metrolab.evaluate(budget, executor=4),
    "function of two numbers": lambda budget: metrolab.evaluate(budget, progress=True),
    "a Record": lambda budget: metrolab.verify(budget),
    "DataFrame": lambda budget: metrolab.batch(budget, [1, 2]),
    "a Budget, or": lambda budget: metrolab.batch({}, "samples.csv"),
    "old and new names": lambda budget: metrolab.batch(budget, "samples.csv", columns=["V"]),
    "the U that is wanted": lambda budget: metrolab.improve(budget, None),
    "an expression": lambda budget: metrolab.validate(3),
    "relative error": lambda budget: metrolab.fit_polynomial("0.1 %"),
    "two ends": lambda budget: metrolab.validate(q=0.3),
    "list of names": lambda budget: record("x", x="1.0(1)").save("out", formats=3),
}


@pytest.mark.parametrize("remedy", CALLS)
def test_a_wrong_type_is_told_what_to_pass(remedy, here):
    with pytest.raises(metrolab.InputError, match=f"Pass .*{remedy}"):
        CALLS[remedy](metrolab.load(PATH))
