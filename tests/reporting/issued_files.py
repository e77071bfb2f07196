"""Issue the certificates of a budget, and read their text back."""

import lxml.html
import pypdf
from lxml import etree

import metrolab

FINAL_BUDGET = "water-bubble-pressure"  # It has all that a final report needs.


def issued(budget, folder, formats=("html", "pdf", "dcc"), **options):
    paths = metrolab.evaluate(metrolab.load(budget), trials=20_000).save(folder, formats, **options)
    return {path.suffix[1:]: path for path in paths}


def text_of(path):
    if path.suffix == ".pdf":
        return " ".join(page.extract_text() for page in pypdf.PdfReader(path).pages)
    if path.suffix == ".xml":
        return " ".join(etree.parse(path).getroot().itertext())
    page = lxml.html.fromstring(path.read_text(encoding="utf-8"))
    return " ".join(page.xpath("//body//text()[not(ancestor::script)]"))
