"""A value of the wrong type is named, with the form that its key takes."""

import pytest

import metrolab
from metrolab import InputError


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"title": 2}, 'title: the number 2 is not allowed here. Give text in quotation marks, as in title = "...".'),
        (
            {"evaluation": {"seed": "7"}},
            "evaluation.seed: the text '7' is not allowed here. Give a whole number, as in seed = 3.",
        ),
        ({"correlations": [[1]]}, "correlations[1]: a list is not allowed here. Give a table."),
    ],
)
def test_the_message_names_what_was_given_and_what_to_give(tables, message):
    with pytest.raises(InputError) as raised:
        metrolab.build(**tables)
    assert str(raised.value) == message
