"""A page or a DCC of release 0.2.0 is recalled for its roles only where the budget's own words contradict them."""

import pytest
from msgspec.structs import replace

import metrolab
from metrolab.verification.outcome import Verification
from metrolab.verification.releases.v0_2 import misprints


def checked_as_of(release, minuend, subtrahend, descriptions=("", ""), output="E"):
    """Check the DCC of a difference that release 0.2.0 took for an error, because its minuend has a resolution."""
    budget = metrolab.build(
        equations={output: f"{minuend} - {subtrahend}"},
        outputs={output: "V"},
        inputs={
            minuend: {"value": "1.01 V", "resolution": "0.01 V", "description": descriptions[0]},
            subtrahend: {"value": "1 V", "u": "1 mV", "description": descriptions[1]},
        },
    )
    record = replace(metrolab.evaluate(budget, trials=0), software={"metrolab": release})
    outcome = Verification()
    misprints.check(record, True, outcome)
    return outcome


@pytest.mark.parametrize(
    "terms",
    [
        ("V_ref", "V_x"),
        ("Vref", "Vx"),
        ("a", "V_DUT"),
        ("a", "b", ("Reference voltmeter", "")),
        ("a", "b", ("", "Indication")),
        ("a", "b", ("", ""), "corr"),
    ],
)
def test_roles_that_the_budget_contradicts_are_recalled(terms):
    assert len(checked_as_of("0.2.0", *terms).corrections) == 1


@pytest.mark.parametrize(
    "terms",
    [("V_x", "V_ref"), ("V_ref1", "V_ref2"), ("a", "b"), ("a", "b", ("Reading against the reference", ""))],
)
def test_other_roles_are_not_recalled(terms):
    assert checked_as_of("0.2.0", *terms).differences == []


def test_roles_that_the_budget_leaves_open_are_pointed_out():
    assert "cannot confirm" in checked_as_of("0.2.0", "a", "b").checked[0]


def test_a_later_release_printed_no_guess():
    assert checked_as_of("0.3.0", "V_ref", "V_x").differences == []
