"""Checking a certificate of release 0.1.0 by what it must hold, and by where each of its figures comes from."""

import ast
import hashlib
import re
from collections.abc import Iterator
from typing import Any

from metrolab.adapters.files import decode
from metrolab.models.equations import parse
from metrolab.records.record import Record
from metrolab.symbols import GREEK
from metrolab.verification import releases
from metrolab.verification.outcome import Verification
from metrolab.verification.pages import dcc_quantities, proofreading
from metrolab.verification.pages.opening import Opened, leaves, tag
from metrolab.verification.pages.proofreading import Proof, Required, signs, squashed
from metrolab.verification.releases.v0_1 import record_scope
from metrolab.verification.releases.v0_1.vocabulary import Vocabulary, scopes

_OPERATORS = {ast.Add: "+", ast.UAdd: "+", ast.Sub: "-", ast.USub: "-", ast.Mult: "·", ast.Div: "/", ast.Pow: "^"}
_FENCES = {"sqrt": "√", "cbrt": "∛", "abs": "|"}
_UNNAMED = ("Kind of document", "Laboratory", "Result", "Note")  # statements of a DCC that the page has without a name


def check(opened: Opened, record: Record, outcome: Verification) -> None:
    facts, scope = releases.facts(releases.FIRST), record_scope.scope(record)
    vocabulary = Vocabulary(facts, record.budget.certificate.decimal_comma)
    is_dcc, own = opened.kind == "dcc", bool(record.templates) and opened.kind != "dcc"
    groups, running = [], []
    for group in facts["holds"]:
        parts = scopes(scope, group.get("each", ""))
        filled = (vocabulary.line(group["under"], template, part) for part in parts for template in group["lines"])
        if ("dcc" if is_dcc else "page") in group["in"]:
            groups.append(list(filter(None, filled)))
            running += groups[-1] if group.get("repeats") else []
        elif "margins" in group["in"] and not is_dcc:
            running += filter(None, filled)
    lines = [line for group in groups for line in group]
    if is_dcc:
        proofreading.report(proofreading.strike(lines, (), _dcc_text(opened.root)), "", False, outcome, "XML")
        dcc_quantities.check_format_1(opened.root, record, outcome)
        outcome.checked.append("Every element of the XML was traced to the record.")
        return
    typeset = [text for text in record.model.equations if _is_typeset(text, opened)]
    lines += [Required("Annex A", text) for text in record.model.equations if text not in typeset]
    equations = "".join(map(_equation, typeset))
    margins = opened.margins + opened.plots if opened.kind == "pdf" else "" if own else _running_heads(opened.root)
    proof = proofreading.strike(lines, running, opened.text, margins)
    proofreading.report(proof, equations.replace("∛", "3"), own, outcome)
    if opened.kind == "html" and not own and not proof.missed:
        outcome.differences += [*_out_of_order(groups, proof), *_markup(opened, record, equations)]
    outcome.checked.append(
        f"All {len(lines)} lines of text on the pages were traced to the record. Its release sealed no text, so these "
        "could not be checked: the plots, the order of the page's parts, and the brackets in its equations."
    )


def _dcc_text(root: Any) -> str:
    texts, last_name = [], ""
    for element in leaves(root):
        path = [tag(each) for each in (element, *element.iterancestors()) if tag(each) != "content"]
        text = element.text or ""
        if path[:2] == ["name", "statement"]:
            texts.append("" if text in _UNNAMED or text == last_name == "Warnings" else text)
            last_name = text
        elif "real" not in path:
            texts.append(text if path[:2] == ["declaration", "statement"] else f"{'/'.join(path[1::-1])}={text}")
    return " ".join(texts)


def _is_typeset(text: str, opened: Opened) -> bool:
    """One that is nested very deeply stands as it was typed."""
    return len(text) < 20 or not re.search(r"[*/]", text) or squashed(text) not in squashed(opened.text)


def _equation(text: str) -> str:
    """Its symbols and operators in the order of reading, without brackets."""
    name, _, expression = text.partition(" = ")
    return f"{_symbol(name)}={_terms(parse(expression))}"


def _symbol(name: str) -> str:
    head, _, tail = name.replace("r_over_a", "r/a").partition("_")
    stem = head if tail else head.rstrip("0123456789")
    if tail and (not head or len(GREEK.get(head, head)) > 2):
        return name
    return GREEK.get(stem, stem) + head[len(stem) :] + GREEK.get(tail, tail)


def _terms(node: ast.expr) -> str:
    match node:
        case ast.Name(id=name):
            return _symbol(name)
        case ast.Constant(value=str(text)):
            return text
        case ast.Constant(value=value):
            return re.sub(r"e\+?(-?)0*", r"×10^\1", repr(value).removesuffix(".0"))
        case ast.UnaryOp(op=operator, operand=operand):
            return _OPERATORS[type(operator)] + _terms(operand)
        case ast.BinOp(left=left, op=operator, right=right):
            return _terms(left) + _OPERATORS[type(operator)] + _terms(right)
        case ast.Call(func=ast.Name(id=name), args=arguments):
            return (_FENCES.get(name) or _symbol(name)) + ",".join(map(_terms, arguments))
    return ""


def _mathml_terms(element: Any) -> str:
    parts = [_mathml_terms(child) for child in element]
    if element.tag == "mroot":
        return {"3": "∛"}.get(parts[-1], parts[-1]) + "".join(parts[:-1])
    if element.text == "|" and element.get("form") == "postfix":
        return ""
    between = {"mfrac": "/", "msup": "^"}.get(element.tag, "")
    root = "√" if element.tag == "msqrt" else ""
    return f"{root}{element.text or ''}{between.join(parts)}{element.tail or ''}"


def _running_heads(root: Any) -> str:
    strings = re.findall(r'content: "((?:\\[0-9a-f]{6})*)"', root.findtext("head/style") or "")
    codes = re.findall(r"\w{6}", "".join(strings))
    return (root.findtext("head/title") or "") + "".join(chr(min(int(code, 16), 0x10FFFF)) for code in codes)


def _out_of_order(groups: list[list[Required]], proof: Proof) -> Iterator[str]:
    positions = iter(proof.positions)
    for group in groups:
        places = [next(positions) or 0 for _ in group]
        for line, place, before in zip(group[1:], places[1:], places, strict=False):
            if place < before:
                yield f"printed page, under “{line.heading}”: “{line.text[:300]}” is out of its place."


def head_digest(page: str) -> str:
    head = re.sub(r'<title>[^<]*</title>|content: "(?:\\[0-9a-f]{6})*"', "", page.partition("<body")[0])
    return hashlib.sha256(" ".join(head.split()).encode()).hexdigest()


def _markup(opened: Opened, record: Record, equations: str) -> Iterator[str]:
    """Markup can hide a line, or lay another over it."""
    facts, root, page = releases.facts(releases.FIRST), opened.root, decode(opened.data)[0]
    if head_digest(page) != facts["html_head"]:
        yield "printed page: its style sheet or its head was changed."
    shapes = {_shape(element) for element in root.iter("*")}
    foreign = sorted(shapes - set(facts["html_elements"].split()))
    foreign += ["script or style"] * (len(root.xpath("//script | //style")) != 2)
    foreign += ["img"] * (len(root.xpath("//img[not(@class)]")) != len(root.xpath("//figure[figcaption]/img[1]")))
    if foreign:
        yield f"printed page: markup was added: {', '.join(foreign)[:300]}."
    logo = record.readings.get("certificate.logo")
    logos = [f"data:image/jpeg;base64,{logo.figure.picture}"] if logo and logo.figure else []
    if root.xpath("//img[@class]/@src") != logos:
        yield "printed page: the logo is not that of the record."
    typeset = "".join(map(_mathml_terms, root.iter("math")))
    shown, recorded = (re.sub(r"[()_]", "", squashed(text)) for text in (typeset, equations))
    if shown.replace(",", ".") != recorded.replace(",", ".") and sorted(signs(shown)) == sorted(signs(recorded)):
        yield f"printed page: an equation was changed: it reads “{shown[:300]}”, and the record's “{recorded[:300]}”."


def _shape(element: Any) -> str:
    attributes = ",".join(name for name in element.attrib if name != "class")
    return ".".join([element.tag, *element.get("class", "").split()]) + (f"[{attributes}]" if attributes else "")
