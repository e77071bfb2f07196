import math
import re

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from metrolab import InputError
from tests.conftest import result

TOKENS = [
    "x", "z", "0", "1", "2.5", "1e90", "pi", "'1 m'", "+", "-", "*", "/", "**", "(", ")", "(", ")", ",",
    "sqrt(", "log(", "max(", "water_density(",
]  # fmt: skip
PLACE = re.compile(r"(equations\.y|outputs\.y): |y |only \d+ of 200 Monte Carlo trials")
REMEDY = re.compile(
    r"\. (Add|Check|Choose|Convert|Correct|Did you mean|Divide|Give|Make|Put|Remove|Use|Write)\b"
    r"|the decimal mark is a point"
)


@pytest.mark.parametrize(
    "text",
    [
        "__import__('os').system('x')",
        "x.real",
        "[x][0]",
        "(lambda: 1)()",
        "x if x else 1",
        "x ^ 2",
        "0,5*x",
        "9**9**9**9",
        "f'{x}'",
        "sqrt(x=1)",
        "x # 2",
        "1j",
        "True",
        pytest.param("-" * 5000 + "x", id="many signs"),
        pytest.param("(" * 300 + "x" + ")" * 300, id="deep brackets"),
        pytest.param("1" * 5000, id="long number"),
        pytest.param("x" * 20000, id="long name"),
    ],
)
def test_only_arithmetic_is_accepted(text):
    with pytest.raises(InputError, match=r"equations\.y"):
        result(text, x={"value": 0, "u": 1})


def result_of(tokens):
    return result(" ".join(tokens), trials=200, x={"value": 2, "u": 0.1}, z={"value": "0 m", "u": "1 m"})


@given(st.lists(st.sampled_from(TOKENS), max_size=9))
@example(["sqrt(", "x", "-", "1", "-", "1", ")"])
def test_any_expression_is_a_result_or_an_error_with_a_place_and_a_remedy(tokens):
    try:
        y = result_of(tokens)
    except InputError as error:
        assert PLACE.match(str(error))
        assert REMEDY.search(str(error))
    else:
        assert math.isfinite(y.value)
        assert math.isfinite(y.U)


@given(st.lists(st.tuples(st.sampled_from("+-*/"), st.sampled_from(["x", "1", "2.5"])), max_size=4))
def test_sound_arithmetic_is_not_refused(operations):
    tokens = ["x"]
    for operator, operand in operations:
        tokens += [operator, operand]
    assert result_of(tokens).value == pytest.approx(eval(" ".join(tokens), {"x": 2}))
