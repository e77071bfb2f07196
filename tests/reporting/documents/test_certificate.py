"""What the pages of a certificate say."""

import re

import pypdf
import pytest

import metrolab
from tests.conftest import BUDGETS
from tests.reporting.issued_files import FINAL_BUDGET, issued, text_of


def test_a_final_report_has_what_17025_asks_for(here):
    files = issued(BUDGETS / f"{FINAL_BUDGET}.toml", here / "a", final=True)
    pages = [page.extract_text() for page in pypdf.PdfReader(files["pdf"]).pages]
    for number, page in enumerate(pages, start=1):
        assert "EXAMPLE-001" in page
        assert f"Page {number} of {len(pages)}" in page
    for wanted in (
        "Test report",
        "Example Laboratory",
        "Example customer",
        "2026-03-03",
        "72.73 ± 0.13",
        "PASS",
        "relate only",
        "Authorised",
    ):
        assert wanted in pages[0]
    assert "End of the test report" in pages[-1]
    assert "DRAFT" not in "".join(pages)
    assert re.search(rb"pdfaid:part>3<", files["pdf"].read_bytes())
    again = issued(BUDGETS / f"{FINAL_BUDGET}.toml", here / "b")
    for kind, path in files.items():
        assert again[kind].name == path.name
        assert again[kind].read_bytes() == path.read_bytes()


def test_a_draft_is_marked_and_final_refuses_it(edited, cli, here):
    budget = edited(
        FINAL_BUDGET, ('customer = "Example customer"', 'kind = "calibration-certificate"\nreplaces = "EXAMPLE-000"')
    )
    refused = cli("run", budget, "--out", "out", "--final", "--trials", 0)
    assert refused.status == 2
    assert not (here / "out").exists()
    assert all(f"certificate.{key}" in refused.err for key in ("customer", "traceability", "amendment"))
    assert "certificate.customer" in cli("run", budget, "--out", "out", "--format", "html,pdf,dcc", "--trials", 0).err
    drafts = [path for path in (here / "out").iterdir() if path.suffix != ".json"]
    assert {path.suffix for path in drafts} == {".html", ".pdf", ".xml"}
    for path in drafts:
        assert "DRAFT" in text_of(path)
        assert "EXAMPLE-000" in text_of(path)


@pytest.mark.parametrize(
    "equation", ["/".join("x" * 200), "sqrt(" * 90 + "x" + ")" * 90, "/".join("x" * 18), "+".join("x" * 240)], ids=len
)
def test_long_equations_print(here, equation):
    budget = metrolab.build(equations={"y": equation}, outputs={"y": ""}, inputs={"x": "1.000(1)"})
    assert all(map(metrolab.verify, metrolab.evaluate(budget, trials=0).save(here, ["html", "pdf"])))


def test_the_customers_copy_has_no_annexes_hides_what_the_cmc_raised_and_verifies(edited, here):
    budget = edited("thermometer", ('cmc = "0.05 K"', 'cmc = "0.05 K"\ncustomer_copy = true'))
    record = metrolab.evaluate(metrolab.load(budget), trials=2000)
    paths = record.save(here / "out", ("html", "pdf"))
    copies = [path for path in paths if path.stem.endswith("-customer")]
    error = record.results["E"]
    assert len(copies) == 2
    assert error.k * error.u < 0.04
    for path in copies:
        shown = text_of(path)
        assert "Annex A" not in shown
        assert "0.050" in shown
        assert f"{error.k * error.u:.3f} " not in shown
    assert [metrolab.verify(path).differences for path in paths] == [[]] * 5
    page = next(path for path in copies if path.suffix == ".html")
    page.write_text(page.read_text("utf-8").replace("FAIL", "PASS", 1), "utf-8")
    assert not metrolab.verify(page)
