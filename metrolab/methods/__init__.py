"""The measurement methods. To add one, write a module with a METHOD and list it in BUILT_IN."""

from metrolab import plugins
from metrolab.methods.method import Method

BUILT_IN = {
    "bubble-pressure": "metrolab.methods.bubble_pressure:METHOD",
    "drop-volume": "metrolab.methods.drop_volume:METHOD",
    "pendant-drop": "metrolab.methods.pendant_drop:METHOD",
    "rod-meniscus": "metrolab.methods.rod_meniscus:METHOD",
}


def find(name: str) -> Method:
    """Return the built-in or installed method of this name."""
    method: Method = plugins.find("method", name, BUILT_IN)
    return method
