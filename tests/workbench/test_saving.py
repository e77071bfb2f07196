"""The budget file stays the only truth."""

import re
import shutil
import tomllib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from metrolab import shipped
from metrolab.workbench import forms
from metrolab.workbench.editing import edits
from metrolab.workbench.editing.edits import Edit
from metrolab.workbench.folder import Conflict
from metrolab.workbench.pages.budget_view import TABS
from tests.conftest import BUDGETS

TEXT = """# Ohm's law
format = 1

[equations]
R = "V/I"   # V over I

[outputs]
R = "ohm"

# The voltmeter
[inputs.V]
value = "5.000 V"   # as read
u = "2 mV"

[inputs.I]
value = "20.00(1) mA"
"""


def test_an_edit_changes_its_value_alone():
    assert edits.applied(TEXT, Edit("set", ["inputs", 0, "value"], "5.1 V")) == TEXT.replace("5.000", "5.1")


def test_a_new_name_reaches_the_equations_and_no_unit_or_comment():
    renamed = edits.applied(TEXT, Edit("rename", ["inputs", 0], "U_x"))
    assert renamed == TEXT.replace('"V/I"', '"U_x/I"').replace("inputs.V", "inputs.U_x")


@given(st.text(st.characters(codec="utf-8"), min_size=1).filter(str.strip))
def test_any_text_is_stored_as_typed_and_the_comments_stay(typed):
    saved = edits.applied(TEXT, Edit("set", ["certificate", "customer"], typed))
    assert tomllib.loads(saved)["certificate"]["customer"] == typed.strip()
    assert saved.startswith(TEXT)


def test_a_change_made_meanwhile_is_kept():
    theirs = TEXT.replace("20.00", "21.00")
    mine = Edit("set", ["inputs", 0, "u"], "3 mV")
    assert edits.merged(TEXT, [mine], theirs) == (theirs.replace("2 mV", "3 mV"), [])
    for clash in (Edit("set", ["inputs", 1, "value"], "1 A"), Edit("text", text="format = 1")):
        with pytest.raises(Conflict):
            edits.merged(TEXT, [clash], theirs)


def test_every_page_of_every_shipped_budget_opens(served):
    shutil.copytree(BUDGETS, served.folder, dirs_exist_ok=True)
    for path in served.folder.rglob("*.toml"):
        for tab in TABS:
            answer = served.client.get(
                "budget", params={"file": path.relative_to(served.folder).as_posix(), "tab": tab}
            )
            assert answer.status_code == 200, (path.name, tab)
            assert 'id="failure"' not in answer.text, (path.name, tab)


@pytest.mark.parametrize("name", ["water-bubble-pressure", "thermometer"])
def test_it_issues_byte_for_byte_what_run_issues(served, cli, here, name):
    shutil.copytree(shipped.budget(name).parent, served.folder, dirs_exist_ok=True)
    formats = ["html", "pdf", "dcc", "xlsx"]
    file = {"file": f"{name}.toml"}
    served.client.post("simulate", params=file)
    digest = re.search("digest=(\\w+)", served.client.get("budget", params=file | {"tab": "certificate"}).text)[1]
    assert served.client.post("issue", params=file | {"digest": "0"}, json={"formats": formats}).status_code == 400
    assert served.client.post("issue", params=file | {"digest": digest}, json={"formats": formats}).status_code == 200
    cli("run", served.folder / file["file"], "--out", "out", "--format", ",".join(formats))
    by_command, by_page = (
        {path.name: path.read_bytes() for path in folder.iterdir()}
        for folder in (here / "out", served.folder / "certificates")
    )
    assert len(by_page) == 5
    assert by_page == by_command


def test_a_role_is_set_in_the_form_and_follows_a_new_name():
    text = edits.applied(TEXT, Edit("set", ["outputs", "R", "role"], "error"))
    text = edits.applied(text, Edit("set", ["outputs", "R", "indication"], "V"))
    text = edits.applied(text, Edit("rename", ["inputs", 0], "V_x"))
    assert tomllib.loads(text)["outputs"]["R"] == {"unit": "ohm", "role": "error", "indication": "V_x"}


@pytest.mark.parametrize(
    ("line", "renamed"),
    [
        ('tolerance = "1 % of V + 2 V"', 'tolerance = "1 % of V_x + 2 V"'),
        ('of = "V"', 'of = "V_x"'),
        ('of = "10 V"', 'of = "10 V"'),
    ],
)
def test_a_new_name_reaches_the_base_of_a_percentage_and_no_unit(line, renamed):
    text = edits.applied(f"{TEXT}\n[specification]\n{line}\n", Edit("rename", ["inputs", 0], "V_x"))
    assert text.endswith(f"{renamed}\n")


def test_limits_of_detection_are_added_to_a_curve_and_removed_again():
    plain = f"{TEXT}\n[curves.cal]\nx = [1, 2, 3]\ny = [2, 4, 7]\n"
    text = edits.applied(plain, Edit("add", ["curves", 0, "detection"]))
    text = edits.applied(text, Edit("set", ["curves", 0, "detection", "alpha"], "0.05"))
    assert tomllib.loads(text)["curves"]["cal"]["detection"] == {"alpha": 0.05}
    assert tomllib.loads(edits.applied(text, Edit("remove", ["curves", 0, "detection"]))) == tomllib.loads(plain)


@pytest.mark.parametrize(("key", "label"), [("y0", "y0"), ("s_r", "s_r"), ("largest_U", "Largest U")])
def test_a_key_without_a_label_keeps_the_case_of_its_symbols(key, label):
    assert forms.wording(["curves", "cal", key])[0] == label
