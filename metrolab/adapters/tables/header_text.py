"""The names and units in the texts that head a column."""

import re
import unicodedata

from metrolab.quantities.spellings import QUALIFIED_PERCENT
from metrolab.quantities.units import cached_by_budget_units, is_unit
from metrolab.quantities.vocabulary import known_word

# These fill a row of units where a column has none. TS and RN are a Campbell logger's time and record number.
NO_UNIT = re.compile(r"[(\[]?(?:[-–—#]*|TS|RN|(?i:n/a|none|sequence))[)\]]?")

# Longer texts are prose, and would make the patterns slow.
HEADING_LENGTH_LIMIT = 200
_UNIT_LENGTH_LIMIT = 40
_REMARK_LENGTH_LIMIT = 500

_WIDE_CHARACTERS = re.compile(r"[\u3000-\u303f\u3371-\u33ff\uff01-\uff5e]+")
_SQUARE_BRACKETS = str.maketrans("【】〔〕{}", "[][][]")
_NAME_AND_UNIT = (
    re.compile(r"(.*?)\s*\((.+)\)"),  # P (Pa)
    re.compile(r"(.*?)\s*\[(.+)\]"),  # P [Pa]
    re.compile(r"(.+?)\s*,\s*(.+)"),  # P, Pa
    re.compile(r"(.+?)\s+/\s+(.+)"),  # P / Pa
    re.compile(r"(.+?)/(.+)"),  # P/Pa
)
_NAME_AND_SUFFIX = (
    re.compile(r"(.+)_(\w+?)_(?:per_)?([^\W_]+)"),  # sigma_mN_m
    re.compile(r"(.+?)(?:\s+[ie]n\s+|\s*[_:=]\s*|\s+-\s+|\s+)([^\s_]+)"),  # P_kPa, P in kPa
)
_NAME_AND_PERCENTAGE = re.compile(rf"(?P<name>.*?)[\s_,/]*(?P<unit>{QUALIFIED_PERCENT})")  # c % w/w
_NAME_AND_QUOTIENT = re.compile(
    r"(?:(?P<name>.+?)(?:\s+in\s+|[\s_,]+))??(?P<unit>[^\s_/,]+/(?:\d+ ?)?[^\s_]+)"
)  # q mL/min
# Each of these is a quantity over its unit, though its letter is a unit too.
_SYMBOL_OVER_UNIT = re.compile(r"m/.?g|V/(?:.?[LlV]|.?m\^?[3³])|[Ll]/.?m|A/.?m\^?[2²]|W/.?J")
_NAME_IN_UNIT = re.compile(r"\w+ in (\S\S+)")
_LAST_BRACKET = re.compile(r"(?P<before>.+?)\s*(?:\((?P<round>[^()]*)\)|\[(?P<square>[^\[\]]*)\])")
_NAME_BEFORE_BRACKET = re.compile(r"\w+ +[(\[]")
_NUMBER_AT_END = re.compile(r"(?:^|[\s:=])[+-]?[\d.,]+$")
_NUMBER_WITH_UNIT = re.compile(r"(?<![^\s:=(\[,])[+\-±]?\d[\d.,]*(?:[eE][+-]?\d+)?\s*[^\s,;()\[\]]*")
_DEGREES = re.compile(r"(?i)(?:\bdeg(?:rees?)?|°)[ _]*([CF])\b")
_WORD = re.compile(r"[^\s_()\[\],;:=\"'<>-]+")

# A header in capitals loses the case of its unit. These units can mean nothing else, whereas MPA or ML could.
_CLEAR_IN_ANY_CASE = (
    "Pa hPa kPa bar mbar psi mmHg mmH2O degC °C degF mm cm cm^3 kg kg/m^3 kg/m3 g/cm^3 g/cm3 Hz kHz Па кПа мм"
)
_UNIT_BY_LOWER_CASE = {unit.lower(): unit for unit in _CLEAR_IN_ANY_CASE.split()}
_CONTENT_BY_CAPITALS = {
    f"{amount}/{whole}".upper(): f"{amount}/{whole}"
    for amount in ("g", "mg", "ug", "ng", "mol", "mmol", "umol")
    for whole in ("L", "dL", "mL", "kg", "g", "m3", "100 g", "100 mL")
}
_SYMBOL_BY_LOWER_CASE = {
    symbol.lower(): symbol for symbol in ("Pa", "V", "A", "W", "N", "Hz", "bar", "ohm", "g", "m", "s")
}
_QUALIFIED_UNIT = re.compile(
    r"(?P<pressure>.?(?:Pa|bar)|(?i:psi))(?i:[gad]|abs|rel)|(?P<electrical>.?[VA])(?i:[ad]c|rms|pp|pk|eff)"
)
_FAMILIAR_SYMBOL = (
    r"(?:[kMGhcmuµμn]?(?:Pa|bar|[VAWNKJLlmgs]|Hz|[Oo]hm|Ω|mol)|[muµμn]M|psi|[Tt]orr|mmHg|[cm]mH2O|deg[CF]|°[CF]?|pp[mb]"
    r"|%|rpm|[кгмМ]?Па|[смк]м|[км]г)(?:\^?[23]|[²³])?"
)
_FAMILIAR_UNIT = re.compile(rf"{_FAMILIAR_SYMBOL}(?:/(?:{_FAMILIAR_SYMBOL}|min|h))?")
_NAME_OF_TEMPERATURE = re.compile(r"(?i)(?:.*[\W_])?(?:t|temp\w*?)[\W_]*\d*")
_ENGLISH_WORDS = ("in", "at", "as", "a", "am", "pm", "us")  # All of them are units too, but not within a sentence.
# pint knows these as old measures, but in a heading they name things, as in "Set point" and "Length of rod".
_THINGS = re.compile(r"(?i)(?:point|rod|link|chain|hand|pole|perch|bag|cup|barrel|stone|slug|shot|gill|shake|pica)s?")
_LONGEST_SYMBOL = 3  # A longer word is a unit's name, whose letter case does not matter.


def fold_name(name: str) -> str:
    """Return a name in the form in which names are compared: without case, stray spaces or a comment mark."""
    words = narrow_characters(name).replace("_", " ").casefold().split()
    text = " ".join(words)
    return text.lstrip("#%/ ").removesuffix(":") or text


def narrow_characters(text: str) -> str:
    """Replace the wide brackets and letters of East Asian text, and its signs such as ㎪, with ordinary ones."""
    if text.isascii():
        return text
    narrow = _WIDE_CHARACTERS.sub(lambda match: unicodedata.normalize("NFKC", match[0]), text)
    return narrow.translate(_SQUARE_BRACKETS)


@cached_by_budget_units
def unit_in(cell: str) -> str | None:
    """Return the unit that makes up the whole text, perhaps in brackets, or None if the text is no unit."""
    text = narrow_characters(cell).strip()
    if text[:1] + text[-1:] in ("()", "[]", "<>"):
        text = text[1:-1].strip()
    if NO_UNIT.fullmatch(text) or text.isdigit() or len(text) >= _UNIT_LENGTH_LIMIT:
        return None
    if _NAME_BEFORE_BRACKET.match(text):
        return None  # P (Pa) is a heading, and not poise times pascal.
    name_in_unit = _NAME_IN_UNIT.fullmatch(text)
    if name_in_unit and unit_in(name_in_unit[1]):
        return None  # Nor has P in kPa anything to do with inches.
    if text.startswith("in "):
        unit = unit_in(text.removeprefix("in "))
        if unit:
            return unit

    if text in _CONTENT_BY_CAPITALS:
        return _CONTENT_BY_CAPITALS[text]
    lower_case = text.lower()
    if lower_case in _UNIT_BY_LOWER_CASE:
        has_lost_case = text.isupper() or text.islower() or text.istitle()
        if has_lost_case or not is_unit(text):
            return _UNIT_BY_LOWER_CASE[lower_case]
    if is_unit(text):
        return text
    if len(text) > _LONGEST_SYMBOL and text.isalpha() and is_unit(lower_case):
        return lower_case
    return None


def is_familiar_unit(unit: str) -> bool:
    """Return whether a word is a unit wherever it stands. Most letters, and words such as `drop`, are units to pint."""
    if unit == "%":
        return True
    return len(unit) > 1 and bool(_FAMILIAR_UNIT.fullmatch(unit))


def names_a_thing(word: str) -> bool:
    """Return whether a word is an old measure to pint, but part of the name in a heading."""
    return bool(_THINGS.fullmatch(word))


def is_spelt_out(word: str) -> bool:
    """Return whether a word is the name of an everyday unit, such as kilopascal, and no ordinary word too."""
    is_ordinary = word.lower().removesuffix("s") in ("count", "turn", "day", "dimensionles") or word.lower() == "second"
    return len(word) > _LONGEST_SYMBOL and not is_ordinary and known_word(word) is not None


def is_quotient_of_units(text: str) -> bool:
    """Return whether a text is one unit, as m/s and 1/min are, and not a quantity over its unit, as t/s and m/g are."""
    numerator, slash, denominator = text.partition("/")
    if not slash or numerator.endswith(" ") or _SYMBOL_OVER_UNIT.fullmatch(text):
        return False
    is_usual = is_familiar_unit(numerator) or numerator in ("1", "m", "g", "L", "l", "N", "V", "W", "J", "K", "CFU")
    is_name_in_capitals = len(numerator) > 1 and numerator.istitle() and numerator != "Pa"  # as in Mg/ppm
    is_numbered_name = bool(re.fullmatch(r"[A-Za-z]\d", numerator)) and denominator not in ("s", "min", "h")
    return is_usual and not is_name_in_capitals and not is_numbered_name and is_unit(text)


def is_unmistakable_unit(unit: str) -> bool:
    """Return whether a unit is familiar or is spelt out, and so cannot be the symbol of a quantity."""
    return is_familiar_unit(unit) or len(unit) > _LONGEST_SYMBOL


@cached_by_budget_units
def split_heading(heading: str) -> tuple[str, str | None]:
    """Return the name and the unit in `P (Pa)`, `P [Pa]`, `P, Па`, `P / Pa` or `P, Pa (gauge 2)`.

    A heading without a unit is returned whole, with None.
    """
    text = narrow_characters(heading).removesuffix(":")
    if len(text) >= HEADING_LENGTH_LIMIT:
        return heading, None
    percentage = _NAME_AND_PERCENTAGE.fullmatch(text)
    if percentage and percentage["name"]:
        return percentage["name"], percentage["unit"]
    quotient = _NAME_AND_QUOTIENT.fullmatch(text)
    if quotient and is_quotient_of_units(quotient["unit"]) and _is_own_unit(quotient["name"], quotient["unit"]):
        return quotient["name"] or heading, quotient["unit"]

    for pattern in _NAME_AND_UNIT:
        match = pattern.fullmatch(text)
        if not match:
            continue
        name, ending = match.groups()
        if _ends_in_numerator(name) and text == f"{name}/{ending}":
            continue
        unit = unit_in(ending)
        if unit:
            return _name_and_unit(name, unit)

    remark = _LAST_BRACKET.fullmatch(text)
    if remark:
        name, unit = split_heading(remark["before"])
        if unit:
            return name, unit
    return heading, None


def _ends_in_numerator(name: str) -> bool:
    """Return whether the text before a slash ends in a part of the unit, as in `Lead UG/L`."""
    *others, last_word = re.split(r"[\s_.-]", name)
    return bool(others) and not last_word.istitle() and is_familiar_unit(last_word.lower())


def _is_own_unit(name: str | None, quotient: str) -> bool:
    """Return whether a quotient is the column's unit. A lone L/mL may be a name, and 5 mL/min is a setting."""
    if name is None:
        return quotient.index("/") > 1 or quotient.startswith(("1/", "m/s"))
    return not name.endswith("/") and not re.search(r"(?:\bat|@) ?[\d.,]+$", name)


def _name_and_unit(name: str, unit: str) -> tuple[str, str]:
    """Correct the unit at the end of a heading by what stands before it."""
    inner_name, inner_unit = split_heading(name)
    if inner_unit and is_familiar_unit(inner_unit) and not is_familiar_unit(unit):
        return inner_name, inner_unit  # In "P, kPa (A)", the A is no ampere.
    if unit in ("C", "F") and _NAME_OF_TEMPERATURE.fullmatch(name):
        return name, f"deg{unit}"
    return name, unit


def heading_name(heading: str) -> str:
    """Return a heading without its unit."""
    name, _ = split_heading(heading)
    return name


def heading_unit(heading: str) -> str | None:
    """Return the unit of a heading, or None if it has none."""
    _, unit = split_heading(heading)
    return unit


def bracketed_text(heading: str) -> str | None:
    """Return what stands in brackets at the end of a heading, unless that is a number or says "no unit"."""
    if len(heading) >= HEADING_LENGTH_LIMIT:
        return None
    match = _LAST_BRACKET.fullmatch(narrow_characters(heading))
    if not match:
        return None
    inside = match["round"] or match["square"]
    if not inside or NO_UNIT.fullmatch(inside) or inside.isdigit():
        return None
    return inside


def split_unit_suffix(heading: str) -> tuple[str, str | None]:
    """Return the name and what may be the unit in `P_kPa`, `P in kPa`, `sigma_mN_m` or `temp_c`."""
    text = narrow_characters(heading)[:HEADING_LENGTH_LIMIT]
    for pattern in _NAME_AND_SUFFIX:
        match = pattern.fullmatch(text)
        if not match:
            continue
        name, *symbols = match.groups()
        if _NUMBER_AT_END.search(name) and " " in text[len(name) :]:
            continue  # In "P at 20 kPa", the unit belongs to the number.

        suffix = "/".join(symbols)
        is_temperature = name.lower() != "t" and _NAME_OF_TEMPERATURE.fullmatch(name)  # A bare t may be a time.
        if is_temperature and suffix in ("k", "K"):
            return name, "K"
        if is_temperature and suffix.upper() in ("C", "F", "K"):
            return name, f"deg{suffix.upper()}"
        unit = unit_in(suffix)
        if unit and not names_a_thing(unit) and (len(symbols) == 1 or is_familiar_unit(unit)):
            return name, unit
    return heading, None


def without_unit_suffix(heading: str) -> str:
    """Return `P` for `P_kPa`. A suffix that is not a familiar unit stays part of the name."""
    name, unit = split_unit_suffix(heading)
    if unit and (is_familiar_unit(unit) or is_spelt_out(unit)):
        return name
    return heading


def names_column(heading: str, wanted: str) -> bool:
    """Return whether a heading is the wanted name, apart from its letter case, its unit and any brackets."""
    name = fold_name(wanted)
    before_bracket = re.sub(r"[(\[].*", "", narrow_characters(heading))
    if name in (fold_name(heading), fold_name(before_bracket)):
        return True
    if not fold_name(heading).startswith(name):
        return False
    return name in (fold_name(heading_name(heading)), fold_name(without_unit_suffix(heading)))


def mentioned_units(text: str) -> list[str]:
    """Return every unit that a word of the text could be. The unit of a number, as in "range 10 kPa", is left out."""
    text = narrow_characters(text[:_REMARK_LENGTH_LIMIT])
    text = _NUMBER_WITH_UNIT.sub(" ", text)
    text = _DEGREES.sub(lambda match: f"deg{match[1].upper()}", text)
    words = [word.strip(".") for word in _WORD.findall(text)]

    units = []
    for position, word in enumerate(words):
        is_distinctive = word == "%" or (len(word) > 1 and word.lower() not in _ENGLISH_WORDS)
        if not names_a_thing(word) and (is_distinctive or _is_set_off(words, position, text)):
            units += _units_of_word(word)
    return units


def _is_set_off(words: list[str], position: int, text: str) -> bool:
    """Return whether a word stands in brackets, or ends the text after "in", "unit" or an underscore."""
    word = words[position]
    if f"({word})" in text or f"[{word}]" in text:
        return True
    if position == 0 or position != len(words) - 1:
        return False
    return words[position - 1].lower().startswith(("in", "unit")) or f"_{word}" in text


def _units_of_word(word: str) -> list[str]:
    """Return the units that a word may be, or else those that follow its slash, as in `P/kPa`."""
    units = possible_units(word)
    if not units and "/" in word:
        return possible_units(word.split("/")[1])
    return units


def possible_units(word: str) -> list[str]:
    """Return the units that a word may stand for: as it is, without a qualifier (kPag, Vrms), or in its proper case."""
    qualified = _QUALIFIED_UNIT.fullmatch(word)
    if qualified:
        word = qualified["pressure"] or qualified["electrical"]

    spellings = [word]
    if word.upper() in ("C", "F"):
        spellings.append(f"deg{word.upper()}")
    if word.islower() or word.isupper():
        prefix = word[0]
        symbol = _SYMBOL_BY_LOWER_CASE.get(word[1:].lower())
        if prefix in "kKmMuU" and symbol:
            spellings.append(prefix.lower() + symbol)

    units = []
    for spelling in spellings:
        unit = unit_in(spelling)
        if unit and unit not in units:
            units.append(unit)
    return units
