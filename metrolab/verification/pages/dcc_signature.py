"""Setting aside an XML signature that was added to a DCC after it was issued."""

from typing import Any

from metrolab.records import opening
from metrolab.records.opening import OpenedFile
from metrolab.verification.outcome import Verification
from metrolab.verification.pages import markup_rules

_SIGNATURE = "{http://www.w3.org/2000/09/xmldsig#}Signature"
_NAMESPACES_OF_SIGNATURES = (
    "{http://www.w3.org/2000/09/xmldsig#",
    "{http://www.w3.org/2009/xmldsig11#",
    "{http://www.w3.org/2001/10/xml-exc-c14n#",
    "{http://www.w3.org/2002/06/xmldsig-filter2",
    "{http://uri.etsi.org/01903/",
)


def without_signatures(opened: OpenedFile, outcome: Verification) -> OpenedFile:
    """Return the DCC as it was before signatures were appended to its root, which is where its schema has them.

    A signature that holds anything but the elements of XMLDSig and XAdES stays, and so counts as an edit.
    """
    from lxml import etree

    if opened.root.find(_SIGNATURE) is None:
        return opened
    root = markup_rules.parse_xml(opened.data)
    if not _is_signature(root[-1]):
        return opened
    while _is_signature(root[-1]) and len(root) > 1:
        root.remove(root[-1])
    if not (root[-1].tail or "").strip():
        root[-1].tail = "\n"

    parts = [b"<?xml version='1.0' encoding='UTF-8'?>", root.getroottree().docinfo.doctype.encode()]
    for node in (*root.itersiblings(preceding=True), root, *root.itersiblings()):
        parts.append(etree.tostring(node, encoding="UTF-8", xml_declaration=False))
    outcome.checked.append("An XML signature was added later. It was set aside, and not checked.")
    outcome.unproven.append("the XML signature")
    return opening.open_certificate(b"\n".join(part for part in parts if part))


def _is_signature(element: Any) -> bool:
    if element.tag != _SIGNATURE or (element.tail or "").strip():
        return False
    return all(str(node.tag).startswith(_NAMESPACES_OF_SIGNATURES) for node in element.iter())
