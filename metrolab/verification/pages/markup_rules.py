"""Holding HTML, SVG or XML against the rules of what a release writes. Whatever no rule allows is a fault.

Each rule has a name, and up to three regular expressions:

- `tag` is the start tag, in which … stands for the value of an attribute. By default it is `<name>`.
- `holds` is the sequence of the children, by the names of their rules. By default there are none.
- `text` is the text that stands directly in the element. By default there is none.

The rule `file` is that of the whole file.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cache
from html import escape
from typing import Any

Rules = Mapping[str, Mapping[str, str]]

_TAG = re.compile(r"(<[^<>]*>?)")
_WITHOUT_END_TAG = ("<!", "<meta ", "<img ", "<br>")
_MOST_FAULTS = 5
_LONGEST_QUOTE = 120


@dataclass
class Node:
    """An element, a comment or a declaration. `text` is all the text that stands directly in it."""

    tag: str
    text: str = ""
    children: list["Node"] = field(default_factory=list)


def from_html(page: str) -> Node:
    """Return the tree of a page, with each tag as it is spelt.

    An HTML parser mends what it reads, and need not mend it as a browser does. Here nothing is mended: the releases
    close every element and escape each < in a text, so a stray tag becomes a node that no rule allows.
    """
    file = Node("the file")
    open_nodes = [file]
    for piece in _TAG.split(page):
        parent = open_nodes[-1]
        if not piece.startswith("<"):
            parent.text += piece
        elif parent is not file and piece == _end_tag(parent.tag):
            open_nodes.pop()
        else:
            node = Node(piece)
            parent.children.append(node)
            if not piece.startswith(("</", *_WITHOUT_END_TAG)):
                open_nodes.append(node)
    if len(open_nodes) > 1:
        file.children.append(Node(f"{open_nodes[-1].tag} without its end tag"))
    return file


def _end_tag(start_tag: str) -> str:
    name = start_tag[1:].removesuffix(">").partition(" ")[0]
    return f"</{name}>"


def from_xml(data: bytes) -> Node:
    """Return the tree of an XML file, with its comments, processing instructions and document type."""
    from lxml import etree

    try:
        root = parse_xml(data)
    except etree.LxmlError:
        return Node("the file", children=[Node("something that is not XML")])
    file = Node("the file")
    information = root.getroottree().docinfo
    if information.doctype:
        file.children.append(Node(information.doctype))
    for element in (*root.itersiblings(preceding=True), root, *root.itersiblings()):
        file.children.append(_xml_node(element, inherited={}))
    return file


def parse_xml(data: bytes) -> Any:
    """Return the root element of an XML file. Comments are kept, and no entity is resolved."""
    from lxml import etree

    return etree.fromstring(data, etree.XMLParser(resolve_entities=False, no_network=True, huge_tree=True))


def _xml_node(root: Any, inherited: Mapping[str | None, str]) -> Node:
    top = Node(_start_tag(root, inherited))
    pending = [(root, top)]
    while pending:
        element, node = pending.pop()
        if not isinstance(element.tag, str):
            continue
        node.text = (element.text or "") + "".join(child.tail or "" for child in element)
        node.children = [Node(_start_tag(child, element.nsmap)) for child in element]
        pending += zip(element, node.children, strict=True)
    return top


def _start_tag(element: Any, inherited: Mapping[str | None, str]) -> str:
    if not isinstance(element.tag, str):  # a comment, a processing instruction or an entity
        return str(element)
    namespaces = element.nsmap
    declared = {f"xmlns:{prefix or ''}": uri for prefix, uri in namespaces.items() if inherited.get(prefix) != uri}
    attributes = [(name.removesuffix(":"), uri) for name, uri in sorted(declared.items())]
    for name, value in element.attrib.items():
        attributes.append((name.replace("{http://www.w3.org/1999/xlink}", "xlink:"), value))
    name = element.tag.rpartition("}")[2]
    if element.prefix:
        name = f"{element.prefix}:{name}"
    return "<" + " ".join([name, *(f'{key}="{escape(value)}"' for key, value in attributes)]) + ">"


def faults(file: Node, rules: Rules, where: str) -> list[str]:
    """Return a message for each of the first few things in a file that the rules do not allow."""
    found = list(dict.fromkeys(_faults(file, rules)))
    return [f"{where}: its release does not write {fault}." for fault in found[:_MOST_FAULTS]]


def _faults(file: Node, rules: Rules) -> Iterator[str]:
    tags = {name: _tag_pattern(rule.get("tag", f"<{name}>")) for name, rule in rules.items() if name != "file"}

    @cache
    def name_of_rule(tag: str) -> str | None:
        return next((name for name, pattern in tags.items() if pattern.fullmatch(tag)), None)

    pending = [(file, rules["file"])]
    while pending:
        node, rule = pending.pop()
        text = node.text.strip()
        if not re.fullmatch(rule.get("text", ""), text, re.DOTALL):
            yield f"the text “{text[:_LONGEST_QUOTE]}” in {node.tag[:_LONGEST_QUOTE]}"
        names = []
        for child in node.children:
            name = name_of_rule(child.tag)
            if name is None:
                yield child.tag[:_LONGEST_QUOTE]
            else:
                names.append(name)
                pending.append((child, rules[name]))
        all_are_known = len(names) == len(node.children)
        sequence = "".join(f"{name}," for name in names)
        if all_are_known and not _sequence_pattern(rule.get("holds", "")).fullmatch(sequence):
            listed = ", ".join(names)[:_LONGEST_QUOTE] or "nothing"
            yield f"{node.tag[:_LONGEST_QUOTE]} with these parts: {listed}"


@cache
def _tag_pattern(tag: str) -> re.Pattern[str]:
    return re.compile(tag.replace("…", '[^"]*'), re.DOTALL)


@cache
def _sequence_pattern(holds: str) -> re.Pattern[str]:
    with_groups = re.sub(r"[A-Za-z]\w*", r"(?:\g<0>,)", holds)
    return re.compile(with_groups.replace(" ", ""))
