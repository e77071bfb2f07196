"""The templates: users' text stays text in them, and a laboratory's copies keep working."""

import re

import pypdf
import pytest
from PIL import Image

import metrolab
from metrolab import InputError
from metrolab.report_items import Figure
from metrolab.reporting import document
from metrolab.reporting.formats import templates
from tests.conftest import ROOT
from tests.reporting.issued_files import FINAL_BUDGET, issued, text_of

MARKUP = '<script>a</script> & "q" #read("/x") $b$ *c* ~d // e \\ {{ 1+1 }} ]]> Δσ Привет'


def test_markup_in_every_text_field_prints_literally(here):
    keys = (
        "number laboratory laboratory_address accreditation location customer item item_id condition "
        "authorised_by method environment traceability external_data remarks replaces amendment"
    )
    fields = {key: f"{key}:{MARKUP}" for key in keys.split()}
    quantity = {"value": 1, "u": 1, **{key: f"{key}:{MARKUP}" for key in ("name", "source", "description")}}
    budget = metrolab.build(
        title=f"title:{MARKUP}",
        outputs={"x": ""},
        inputs={"x": quantity},
        certificate=fields | {"departures": [MARKUP]},
    )
    record = metrolab.evaluate(budget, trials=0)
    for path in record.save(here, ("html", "pdf", "dcc"))[1:]:
        shown = re.sub(r"[\s\u200b]", "", text_of(path))
        printed_keys = [*fields, "title", "source", "description"]
        if path.suffix != ".xml":  # A DCC does not list components.
            printed_keys.append("name")
        for key in printed_keys:
            assert f"{key}:{MARKUP}".replace(" ", "") in shown, (key, path.suffix)
        assert metrolab.verify(path).differences == []
    assert "<script>a" not in record._repr_html_()


def test_text_cannot_steer_the_terminal_or_vanish_from_a_pdf(here, cli):
    with pytest.raises(InputError, match=r"title.*U\+001B"):
        metrolab.build(title="\x1b[2J")
    (here / "r.csv").write_text("\x1b[2Jp\n1\n2\n")
    shown = cli("read", "r.csv").out
    assert "[2Jp" in shown
    assert "\x1b" not in shown
    record = metrolab.evaluate(metrolab.build(title="表面張力", outputs={"x": ""}, inputs={"x": 1}), trials=0)
    with pytest.raises(InputError, match="font"):
        record.save(here / "out", ["html", "pdf"])
    assert not (here / "out").exists()


def test_logo_decimal_comma_and_own_templates(edited, here):
    Image.new("RGBA", (200, 80), "navy").save("logo.png")
    budget = edited(FINAL_BUDGET, add='logo = "logo.png"\ndecimal_comma = true\nremarks = "Batch 1.5"\n')
    (here / "templates").mkdir()
    page = (ROOT / "reports/document.html.j2").read_text(encoding="utf-8")
    (here / "templates/document.html.j2").write_text(
        page.replace("</header>", "Tel. 555 0100</header>"), encoding="utf-8"
    )
    files = issued(budget, here / "out", templates=here / "templates")
    for kind in ("html", "pdf"):
        shown = text_of(files[kind])
        assert "(72,73 ± 0,13)" in shown
        assert "Batch 1.5" in shown
        assert "§4.2.2" in shown
        assert "72.7" not in shown
        assert metrolab.verify(files[kind]).differences == []
    assert "555 0100" in text_of(files["html"])
    assert len(pypdf.PdfReader(files["pdf"]).pages[0].images) == 1


def test_templates_receive_the_names_that_laboratories_copies_use():
    blocks = [
        document.Heading(""),
        document.Paragraph(""),
        document.Statement(""),
        document.Notice("", []),
        document.Fields([]),
        document.table([], []),
        document.Picture(Figure(caption="", x_label="")),
        document.Equations([]),
        document.Code(""),
        document.Signature(""),
    ]
    context = templates.context(document.Document(title="", blocks=blocks))
    assert set(context) >= {
        "title", "blocks", "subtitle", "number", "footer", "letterhead", "logo", "draft", "decimal_comma", "date",
        "symbols",
    }  # fmt: skip
    assert {block["kind"]: set(block) - {"kind"} for block in context["blocks"]} == {
        "heading": {"text", "annex"},
        "paragraph": {"text"},
        "statement": {"text", "alert", "stress"},
        "notice": {"title", "lines"},
        "fields": {"rows"},
        "table": {"columns", "rows", "numeric", "alerts"},
        "picture": {"figure", "caption", "svg"},
        "equations": {"trees"},
        "code": {"text"},
        "signature": {"text"},
    }
