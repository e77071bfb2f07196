"""Figures as SVG. It has no styles and no scripts, so that it looks the same in a browser and in a PDF."""

from collections.abc import Sequence

from metrolab.report_items import Figure
from metrolab.reporting import typesetting
from metrolab.reporting.formats.plots.panel import Panel
from metrolab.reporting.formats.plots.scales import FONT_SIZE

WIDTH = 174.0  # mm, the width of the text on a page

_POINTS_PER_MM = 72 / 25.4
_GUTTER = 16.0  # points between two figures
_FONTS = "Libertinus Serif, Times New Roman, Liberation Serif, serif"
_TEXT_COLOUR = "#1a1f24"


def svg(
    figure: Figure | Sequence[Figure],
    decimal_comma: bool = False,
    width: float = WIDTH,
    symbols: typesetting.Symbols | None = None,
) -> str:
    """Draw a figure, or several side by side, in `width` mm. The `symbols` in their labels are typeset."""
    figures = [figure] if isinstance(figure, Figure) else figure
    total_width = width * _POINTS_PER_MM
    panel_height = max(figure.height for figure in figures) * _POINTS_PER_MM
    pitch = (total_width + _GUTTER) / len(figures)
    panels = [
        Panel(figure, width=pitch - _GUTTER, height=panel_height, decimal_comma=decimal_comma, symbols=symbols or {})
        for figure in figures
    ]
    total_height = max(panel.height for panel in panels)
    groups = [f'<g transform="translate({index * pitch:.2f})">{panel.svg()}</g>' for index, panel in enumerate(panels)]
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{total_width:.0f}pt" height="{total_height:.0f}pt" '
        f'viewBox="0 0 {total_width:.0f} {total_height:.0f}" font-family="{_FONTS}" font-size="{FONT_SIZE}" '
        f'fill="{_TEXT_COLOUR}">{"".join(groups)}</svg>'
    )
