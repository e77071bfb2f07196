"""How the tests of tables read a file."""

from pathlib import Path

from metrolab import adapters
from metrolab.adapters.readings import Request


def read(content, name="r.csv", **request):
    """Write the content to a file in the working folder, unless it is None, and return that file's readings."""
    if isinstance(content, str):
        content = content.encode()
    if content is not None:
        Path(name).write_bytes(content)
    return adapters.read(Request(file=name, **request), Path())


def warnings(readings):
    """Return the texts of the warnings about the readings."""
    return [finding.text for finding in readings.findings if finding.level == "warning"]
