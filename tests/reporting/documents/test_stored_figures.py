"""The figures in the records of earlier releases."""

import pytest

from metrolab.records import storage
from metrolab.reporting.document import Picture
from metrolab.reporting.documents.certificate import assembly
from tests.conftest import ROOT


@pytest.mark.parametrize("file", ["format-1/rod-water-ce48bd08b2.json", "format-2/pendant-water-3bd7251061.json"])
def test_earlier_releases_figures_in_pixels_are_drawn_as_an_image_is(file):
    record = storage.decode((ROOT / "tests/fixtures" / file).read_bytes()).record
    pictures = [block.figure for block in assembly.certificate(record).blocks if isinstance(block, Picture)]
    in_pixels = [figure for figure in pictures if figure.y_label == "y / pixel"]
    others = [figure for figure in pictures if figure not in in_pixels]
    assert {(figure.equal_scales, figure.y_downward) for figure in in_pixels} == {(True, True)}
    assert {(figure.equal_scales, figure.y_downward) for figure in others} == {(False, False)}
