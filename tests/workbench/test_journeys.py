"""The metrologist, QA and the assessor, in Chromium."""

import shutil
import tomllib

import pypdf
import pytest
from axe_playwright_python.sync_playwright import Axe
from playwright.sync_api import expect

import metrolab
from metrolab import shipped
from tests.conftest import BUDGETS, ROOT

FIXTURES = ROOT / "tests/fixtures/format-1"
OHM = """format = 1
[equations]
R = "V/I"   # Ohm's law
[outputs]
R = "ohm"
[inputs.V]
value = "5 V"
u = "0.03 V"
[inputs.I]
value = "0.1 A"
u = "0.8 mA"
"""

expect.set_options(timeout=30_000)


def open_budget(page, served, name="ohm.toml", query=""):
    if name == "ohm.toml":
        (served.folder / name).write_text(OHM)
    page.goto(f"{served.address}budget?file={name}{query}")
    return served.folder / name


def wait_until_settled(page):
    page.wait_for_selector("#page:not(.stale):not([data-simulating])")


def expect_statement(page, text):
    expect(page.locator("#statements")).to_contain_text(text)


def tab_to(page, control):
    for _ in range(200):
        if control.evaluate("element => element === document.activeElement"):
            return
        page.keyboard.press("Tab")
    raise AssertionError(f"the keyboard does not reach {control}")


def test_the_metrologist_edits_and_issues(page, served):
    file = open_budget(page, served)
    expect_statement(page, "50.0 ± 1.0")
    page.get_by_label("Value of V", exact=True).fill("10 V")
    expect_statement(page, "100.0 ± 1.7")
    size = page.get_by_label("Size of I, its uncertainty")
    size.fill("0.8 kg")
    expect(page.locator("#f-inputs-1-rows #problem")).to_contain_text("kg")
    expect(page.locator("#statements")).to_have_count(0)
    size.fill("0.4 mA")
    expect_statement(page, "100.0 ± 1.0")
    expect(page.locator("#trials")).to_be_visible()
    assert file.read_text() == OHM.replace('"5 V"', '"10 V"').replace("0.8 mA", "0.4 mA")
    page.get_by_role("link", name="Certificate").click()
    expect(page.locator("#lacking")).to_contain_text("customer")
    page.locator("#f-certificate-customer").fill("<b>A & B</b>")
    expect(page.frame_locator("#preview").locator("body")).to_contain_text("<b>A & B</b>")
    page.get_by_role("button", name="Save a draft").click()
    expect(page.locator("#answer")).to_contain_text("The draft is saved")
    assert [bool(metrolab.verify(path)) for path in (served.folder / "certificates").iterdir()] == [True] * 3


def test_a_table_is_dropped_and_its_doubt_settled_by_a_click(page, served, tmp_path):
    file = open_budget(page, served)
    (tmp_path / "log.csv").write_text("left (mV),right (mV)\n1000,7990\n1001,8010\n")
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Read V from a file").click()
    chooser.value.set_files(tmp_path / "log.csv")
    page.locator(".reading").get_by_role("button", name="right").click()
    expect_statement(page, "80.0 ±")
    assert tomllib.loads(file.read_text())["inputs"]["V"]["readings"] == {"file": "log.csv", "column": "right"}


def test_cells_are_pasted(page, served):
    open_budget(page, served)
    page.get_by_label("Value of V", exact=True).evaluate("""field => {
        const clipboardData = new DataTransfer();
        clipboardData.setData("text/plain", "U (V)\\n6,99\\n7,01\\n7,00\\n");
        field.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true, cancelable: true }));
    }""")
    expect_statement(page, "70.0 ±")


def test_a_photograph_is_dropped_and_its_fit_shown(page, served):
    page.get_by_role("button", name="Pendant drop").click()
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name="Choose a file for: Image").click()
    chooser.value.set_files(BUDGETS / "rod-water-simulated.png")
    expect(page.locator("#failure")).to_contain_text("rod-water-simulated.png")
    page.get_by_role("button", name="Undo").click()
    expect(page.get_by_role("img", name="with the fitted profile")).to_be_visible()


def test_no_edit_is_lost_or_overwritten(page, served):
    file = open_budget(page, served)
    wait_until_settled(page)
    page.route("**/budget?*", lambda route: route.abort() if route.request.method == "POST" else route.continue_())
    page.get_by_label("Value of V", exact=True).fill("6 V")
    expect(page.locator("#unsaved")).to_be_visible()
    expect(page.locator("#trials")).to_be_hidden()
    page.on("dialog", lambda dialog: dialog.accept())
    page.reload()
    file.write_text(OHM.replace("0.1 A", "0.2 A"))
    page.unroute("**/budget?*")
    expect_statement(page, "30.00 ±")
    assert file.read_text() == OHM.replace("0.1 A", "0.2 A").replace('"5 V"', '"6 V"')


def test_a_batch_runs_and_can_be_cancelled(page, served):
    (served.folder / "few.csv").write_text("id,V (V)\nA,2\nB,3\n")
    (served.folder / "many.csv").write_text("id,V (V)\n" + "".join(f"S{i},{2 + i / 1e3}\n" for i in range(3000)))
    open_budget(page, served, query="&tab=batch&table=few.csv")
    page.get_by_role("button", name="Run the batch").click()
    expect(page.locator("#run")).to_contain_text("R = (30.000 ± 0.768)")
    open_budget(page, served, query="&tab=batch&table=many.csv")
    page.get_by_label("PDF").check()
    page.get_by_role("button", name="Run the batch").click()
    page.get_by_role("button", name="Cancel").click()
    expect(page.locator("#run")).to_contain_text("Cancelled after")


def test_qa_by_keyboard(page):
    keys = page.keyboard
    tab_to(page, page.get_by_role("link", name="Formulas"))
    keys.press("Enter")
    tab_to(page, page.locator("#by-liquid"))
    keys.press("ArrowDown")
    expect(page.locator("#q_to")).to_be_visible()
    tab_to(page, page.locator("#q_to"))
    keys.type("0.3")
    formulas = metrolab.validate(q=(0, 0.3))["formulas"].values()
    errors = [formula["as_used"]["max_abs_error"] for formula in formulas]
    holding = len([error for error in errors if error is not None and error <= 1e-3])
    expect(page.locator("#holding")).to_contain_text(f"{holding} of 24 formulas hold to 0.1 % for q from 0 to 0.3")
    tab_to(page, page.get_by_role("link", name="Validation report"))
    with page.expect_download(timeout=90_000) as download:
        keys.press("Enter")
    assert f"{holding} of 24" in pypdf.PdfReader(download.value.path()).pages[0].extract_text()


def test_the_metrologist_by_keyboard(page, served):
    keys = page.keyboard
    tab_to(page, page.get_by_role("button", name="Bubble pressure"))
    keys.press("Enter")
    tab_to(page, page.get_by_label("Value of r", exact=True))
    before = page.locator("#statements").inner_text()
    keys.type("0.4 mm")
    expect(page.locator("#statements")).not_to_have_text(before)
    tab_to(page, page.get_by_role("link", name="Certificate"))
    keys.press("Enter")
    wait_until_settled(page)
    tab_to(page, page.locator("#issue-button"))
    keys.press("Enter")
    expect(page.locator("#answer")).to_contain_text("The draft is saved")
    assert '"0.4 mm"' in (served.folder / "bubble-pressure.toml").read_text("utf-8")


def test_the_assessor_by_keyboard(page, served, tmp_path):
    first = metrolab.load(shipped.budget("thermometer"))
    metrolab.evaluate(first, trials=0).save(served.folder)
    shutil.copy(BUDGETS / "calibration/thermometer.csv", tmp_path)
    amendment = 'number = "T02"\nreplaces = "EXAMPLE-T01"\namendment = "The address"'
    text = shipped.budget("thermometer").read_text("utf-8").replace('number = "EXAMPLE-T01"', amendment)
    (tmp_path / "second.toml").write_text(text, "utf-8")
    _, sound = metrolab.evaluate(metrolab.load(tmp_path / "second.toml"), trials=0).save(served.folder)
    forged = sound.read_text("utf-8").replace("0.412", "<script>fail()</script>0.012", 1)
    (tmp_path / "forged.html").write_text(forged, "utf-8")
    tab_to(page, page.get_by_role("link", name="Records"))
    page.keyboard.press("Enter")
    expect(page.locator("tr.replaced")).to_contain_text("replaced by T02")
    recalled = next(FIXTURES.glob("corrected/thermometer-*.pdf"))
    for file, verdict in ((sound, "Verified"), (tmp_path / "forged.html", "0.012"), (recalled, "to be recalled")):
        tab_to(page, page.locator("#certificate"))
        with page.expect_file_chooser() as chooser:
            page.keyboard.press("Space")
        chooser.value.set_files(file)
        expect(page.locator(".verdict")).to_contain_text(verdict)
        expect(page.locator(".verdict")).to_contain_text("What the record states")
    expect(page.locator(".verdict h2")).to_contain_text("not proven")
    tab_to(page, page.locator("#search"))
    page.keyboard.type("t02")
    expect(page.locator("#register tbody tr")).to_have_count(1)


@pytest.mark.parametrize("name", ["water-bubble-pressure", "thermometer"])
def test_accessibility(page, served, name):
    shutil.copytree(shipped.budget(name).parent, served.folder, dirs_exist_ok=True)
    shutil.copy(next(FIXTURES.glob("cases/comma-*.json")), served.folder)
    tabs = ("budget&open=f-inputs-0-file", "limits", "certificate", "batch&table=water-simulated.csv", "text")
    budget = [f"budget?file={name}.toml&tab={tab}" for tab in tabs]
    routes = ["", "records", "formulas", *budget]
    if name == "thermometer":  # only the tables of its series are new
        routes = budget[:1]
    for route in routes:
        page.goto(served.address + route)
        wait_until_settled(page)
        audit = Axe().run(page, options={"iframes": False})
        assert audit.violations_count == 0, (route, audit.generate_report())


def test_only_a_verdict_that_is_no_pass_is_red_on_the_certificate(page, tmp_path):
    def tinted(name):
        page.goto("about:blank")
        page.set_content(
            metrolab.evaluate(metrolab.load(shipped.budget(name)), trials=0).save(tmp_path)[1].read_text("utf-8")
        )
        return page.evaluate("""[...document.querySelectorAll("body *")].filter(element => {
            const [red, , blue] = getComputedStyle(element).backgroundColor.match(/\\d+/g).map(Number);
            return red > blue;
        }).map(element => element.textContent.slice(0, 14))""")

    assert tinted("water-bubble-pressure") == []
    assert tinted("thermometer") == ["Decision: FAIL"]
