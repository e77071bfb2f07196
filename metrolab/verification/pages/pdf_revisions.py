"""Finding the revision of a PDF that was issued. A signature, and many an edit, is appended to it as a later one."""

import re

_END_OF_REVISION = re.compile(rb"\nstartxref\n(\d{1,10})\n%%EOF")


def issued_revision(data: bytes) -> bytes:
    """Return the first revision of a PDF, up to its `%%EOF`. Return the whole file if it has none in Typst's form."""
    for end in _END_OF_REVISION.finditer(data):
        # A title or an attachment may hold the same words, but they do not point at a cross-reference table.
        if data.startswith(b"xref\n", int(end[1])):
            return data[: end.end()]
    return data
