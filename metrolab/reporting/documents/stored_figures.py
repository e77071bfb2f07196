"""The figures that a record stores, brought up to date for drawing. The record itself is never changed."""

from msgspec.structs import replace

from metrolab.records.record import Record
from metrolab.report_items import Figure

# These releases marked a plot in image coordinates by nothing but the label of its y axis.
_RELEASES_THAT_USED_THE_LABEL = ("0.1.0", "0.2.0")
_IMAGE_ROWS_LABEL = "y / pixel"


def migrated(record: Record, figure: Figure) -> Figure:
    """Return one of the record's figures with the fields set that its release left implicit."""
    relies_on_the_label = record.software.get("metrolab") in _RELEASES_THAT_USED_THE_LABEL
    if relies_on_the_label and figure.y_label == _IMAGE_ROWS_LABEL:
        return replace(figure, equal_scales=True, y_downward=True)
    return figure
