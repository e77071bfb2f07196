"""Edits of HTML pages, DCCs and records, of each release, with and without a new seal."""

import base64
import codecs
import re

import pytest

import metrolab
from metrolab.evaluation import analysis
from metrolab.records import opening
from metrolab.reporting import issuing, sealing
from metrolab.verification.certificates import verify_contents
from metrolab.verification.pages import dcc_check, html_markup, whole_files
from tests.conftest import BUDGETS, ROOT

FIXTURES = ROOT / "tests/fixtures"
RECORD_TAG = '<script type="application/json" id="metrolab-record">'
SIGNATURE = '<ds:Signature xmlns:ds="http://www.w3.org/2000/09/xmldsig#"><ds:Object>{}</ds:Object></ds:Signature>'
END_OF_DCC = "</dcc:digitalCalibrationCertificate>"
SOURCES = ["0.1.0", "0.2.0", "this build", "another build"]


def issued(**options):
    record = metrolab.evaluate(metrolab.load(FIXTURES / "format-1/cases/comma.toml"), trials=10_000)
    files = issuing.certificates(record, ["html", "dcc"], **options)
    return {name.rpartition(".")[2]: data.decode() for name, data in files.items()}


def stored(pattern):
    page = min(FIXTURES.glob(pattern))
    return {suffix: page.with_suffix(f".{suffix}").read_text("utf-8") for suffix in ("html", "xml", "json")}


@pytest.fixture(scope="module")
def files():
    software = analysis.software() | {"build": "another"}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(analysis, "software", lambda: software)
        of_another_build = issued()
    return {
        "0.1.0": stored("format-1/cases/comma-*.html"),
        "0.2.0": stored("format-2/water-bubble-pressure-*.html"),
        "this build": issued(),
        "another build": of_another_build,
    }


def verified(text):
    return verify_contents(text.encode())


def edited(text, old, new):
    """Replace the first `old`, and make the seal anew if there is one."""
    assert old in text
    if sealing.file_seal_holds(text.encode()) is None:
        return text.replace(old, new, 1)
    markup = whole_files.before_seal(text.encode()).decode()
    return sealing.with_file_seal(markup.replace(old, new, 1).encode()).decode()


def with_edited_plot(page, old, new):
    encoded = re.search(r'svg\+xml;base64,([^"]+)', page)[1]
    svg = base64.b64decode(encoded).decode()
    assert old in svg
    return edited(page, encoded, base64.b64encode(svg.replace(old, new, 1).encode()).decode())


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("suffix", ["html", "xml", "json"])
def test_line_ends_and_a_byte_order_mark_are_no_edit(files, source, suffix):
    data = codecs.BOM_UTF8 + files[source][suffix].replace("\n", "\r\n").encode()
    assert verify_contents(data).differences == []


@pytest.mark.parametrize("suffix", ["html", "xml"])
def test_nothing_is_unproven_in_a_file_of_this_build(files, suffix):
    assert verified(files["this build"][suffix]).unproven == []


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("</style>", "td { color: white }</style>"),
        ("<tr>", '<tr bgcolor="black">'),
        ("<td>", '<td class="joint">'),
        ("<td>", "<td></td><td>"),
        ("<h2>Result</h2>", '<h2><span class="joint">Result</span></h2>'),
        ("<h2>Result</h2>", "<title>Result</title>"),
        ("<h2>", "<!-- PASS --><h2>"),
        ("</h1>", '</h1><img class="logo" alt="Logo" src="data:image/jpeg;base64,AAAA">'),
        ("</header>", '<img class="logo" alt="Logo" src="data:image/jpeg;base64,AAAA"></header>'),
        ("<title>", "<title>PASS "),
        ('content: "\\', 'content: "\\000050\\'),
        ("default-src 'none'", "default-src *"),
        ("</body>", f"{RECORD_TAG}{{}}</script></body>"),
        ("</body>", f"{RECORD_TAG}</script></body>"),
        ("</style>", f"{RECORD_TAG}{{}} td {{ color: white }}</script></style>"),
        ('"title":', '"title": "Another", "title":'),
    ],
)
def test_an_edit_of_a_page_is_caught_even_with_a_new_seal(files, source, old, new):
    assert not verified(edited(files[source]["html"], old, new)).is_intact


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("added", ['<text y="9">PASS</text>', "<style>path { display: none }</style>"])
def test_foreign_markup_in_a_plot_is_caught(files, source, added):
    assert not verified(with_edited_plot(files[source]["html"], "</g>", f"{added}</g>")).is_intact


def test_a_redrawn_plot_is_caught_in_this_build_and_is_unproven_in_another(files):
    assert not verified(with_edited_plot(files["this build"]["html"], 'd="M', 'd="M1')).is_intact
    outcome = verified(with_edited_plot(files["another build"]["html"], 'd="M', 'd="M1'))
    assert "plots" in " ".join(outcome.unproven)


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("refType=", "refId="),
        (' lang="en"', ""),
        ("<dcc:results>", '<dcc:results id="a">'),
        ("<dcc:results>", "<dcc:results>pass"),
        ("<dcc:results>", "<dcc:results><!-- pass -->"),
        ("<dcc:results>", "<dcc:results><dcc:result/>"),
        ("<dcc:convention>", "<dcc:conformity>pass</dcc:conformity><dcc:convention>"),
        ("https://ptb.de/si", "https://ptb.de/other"),
        ("<dcc:digitalC", '<?xml-stylesheet href="a.xsl"?><dcc:digitalC'),
        ("</dcc:document>", "<dcc:dataBase64>e30=</dcc:dataBase64></dcc:document>"),
        (END_OF_DCC, SIGNATURE.format("<dcc:conformity>pass</dcc:conformity>") + END_OF_DCC),
    ],
)
def test_an_edit_of_a_dcc_is_caught_even_with_a_new_seal(files, source, old, new):
    assert not verified(edited(files[source]["xml"], old, new)).is_intact


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("suffix", ["html", "xml"])
def test_nothing_may_follow_the_end(files, source, suffix):
    assert not verified(files[source][suffix] + "<!-- PASS -->\n").is_intact


@pytest.mark.parametrize("source", SOURCES[1:])
@pytest.mark.parametrize("suffix", ["html", "xml"])
def test_the_seal_must_be_there(files, source, suffix):
    assert not verify_contents(whole_files.before_seal(files[source][suffix].encode())).is_intact


@pytest.mark.parametrize("source", SOURCES)
@pytest.mark.parametrize("twice", ['"title": "Another", "title":', '"\\u0075": 0, "u":'])
def test_a_key_that_stands_twice_is_an_edit(files, source, twice):
    key = twice.rpartition(" ")[2]
    assert "twice" in verified(edited(files[source]["json"], key, twice)).differences[0]


@pytest.mark.parametrize("source", SOURCES)
def test_an_xml_signature_is_no_edit_and_hides_none(files, source):
    signed = files[source]["xml"].replace(END_OF_DCC, SIGNATURE.format("") + END_OF_DCC)
    outcome = verified(signed)
    assert outcome.differences == []
    assert "the XML signature" in outcome.unproven
    assert not verified(signed.replace("LimitUpper", "LimitLower")).is_intact


def test_a_page_on_own_templates_keeps_its_seal_and_says_what_is_unproven(tmp_path):
    (tmp_path / "style.css").write_text("h1 { color: green }")
    page = issued(template_folder=tmp_path)["html"]
    outcome = verified(page)
    assert outcome.differences == []
    assert "own templates" in " ".join(outcome.unproven)
    assert not verified(page.replace("green", "white")).is_intact


def test_a_page_is_rendered_again_although_its_record_names_templates(tmp_path):
    (tmp_path / "document.typ").write_text("")
    assert "rendered again" in " ".join(verified(issued(template_folder=tmp_path)["html"]).checked)


@pytest.mark.parametrize("name", ["water-bubble-pressure", "thermometer", "rod-water"])
def test_the_rules_of_this_release_allow_what_it_writes(name):
    """If this fails after a change of the templates, the release needs a file in verification/releases/markup."""
    record = metrolab.evaluate(metrolab.load(next(BUDGETS.rglob(f"{name}.toml"))), trials=10_000)
    for file_name, data in issuing.certificates(record, ["html", "dcc"]).items():
        if file_name.endswith(".html"):
            root = opening.open_certificate(data).root
            assert html_markup.faults(whole_files.before_seal(data), root, record) == []
        elif file_name.endswith(".xml"):
            assert dcc_check.markup_faults(whole_files.before_seal(data), record) == []


@pytest.mark.parametrize(
    "name",
    [
        "added-verdict.xml",
        "renamed-attribute.xml",
        "duplicate-key.json",
        "claims-templates.html",
        "style-in-record-tag.html",
        "other-build-white-rows.html",
    ],
)
def test_the_shared_edited_files_fail(shared, name):
    assert not metrolab.verify(shared / "cases/edited" / name).is_intact


@pytest.mark.parametrize("source", SOURCES)
def test_a_no_break_space_that_voids_a_rule_of_the_style_sheet_is_caught(files, source):
    assert not verified(edited(files[source]["html"], "display: ", "display:\u00a0"))
