"""The account of every word above a column: it is a name, the unit, harmless, or a unit that was not understood."""

import math
import re
from collections.abc import Sequence
from enum import Enum
from itertools import product
from typing import NamedTuple

from metrolab.adapters.tables.header_text import (
    HEADING_LENGTH_LIMIT,
    is_familiar_unit,
    is_spelt_out,
    names_a_thing,
    narrow_characters,
    possible_units,
)
from metrolab.errors import InputError
from metrolab.quantities.spellings import QUALIFIED_PERCENT
from metrolab.quantities.units import cached_by_budget_units, is_unit, parse_unit

_PREFIXED = ("m", "g", "s", "L", "mol", "Pa", "bar", "N", "V", "A", "W", "J", "Hz", "ohm", "S", "F", "T", "Bq", "Torr")
_WITH_LARGE_PREFIXES = ("Pa", "N", "V", "W", "J", "Hz", "ohm", "Bq")  # Nobody weighs in megagrams.
_UNPREFIXED = (
    "cm", "dm", "dL", "cL", "cN", "dN", "hPa", "min", "h", "K", "ft", "in", "lb", "lbf", "oz", "kgf", "psi", "ppm",
    "ppb", "rpm", "cP", "cSt", "mmHg", "inHg", "atm", "sccm", "slm", "CFU", "degC", "degF", "mM", "uM", "nM",
)  # fmt: skip
_SYMBOLS = (
    *_UNPREFIXED,
    *(prefix + symbol for prefix, symbol in product(("", "p", "n", "u", "m", "k"), _PREFIXED)),
    *(prefix + symbol for prefix, symbol in product("MG", _WITH_LARGE_PREFIXES)),
)

# These name units that are not read, since their size is unclear or pint does not know them.
_UNREAD_UNIT = re.compile(
    r"(?i)pp[mbt][vw]|ppt|[gl]p[mh]|[san]?cf[mh]|s?cc[ms]|slp?m|n?l?mln|nlpm|mcg|gms?|grs|mils?|thou|kcps|[cd]pm|cps|phr"
    r"|psi[agd]|bar[ag]|[km]pa[ag]|in(?:h2o|wc|wg)|mm(?:wc|wg|ws)|(?:ft|in)(?:lb|oz)[fs]?|(?:lb|oz)f?(?:ft|in)|kgf?c?m"
    r"|lbs|dbm|mau|pct|brix|meq|mval|microns?|hundreds|thousands|millions|milli|micro|kilo|mega"
)
# These are units to pint, or look like them, but in a header they are ordinary words.
_ORDINARY = re.compile(
    r"(?i)a[mst]?|i[ns]|us|pm|no|of|on|[nm]r|sn|ts|min|max|mean|n/a|s/n|w/o?|i/o|y/n|and/or|pass/fail|rms|pp|std|pt|ps"
)
_ENUMERATED = re.compile(
    r"(?i)sample|specimen|channel|ch|run|series|set|group|lot|batch|operator|analyst|lab|method|type|grade|class|phase"
    r"|point|position|side|sensor|probe|test|trial|reading|replicate|rep|column|item|part|meter|instrument|input|output"
)
_REMARK = re.compile(
    rf"(?i)(?:{_ENUMERATED.pattern.removeprefix('(?i)')})(?: ?#?\d+| [A-Z])?|as[ -](?:found|left|received)"
    r"|net|gross|tare|dry|wet|raw|corrected|measured|nominal|reference|before|after|up|down|rising|falling|blank"
)
_AMOUNT = r"(?:/ ?\d+ ?[^\W\d]+)"
_WORD = re.compile(
    rf"(?P<setting>(?<![^\s:=@(\[,_])[+\-±]?\d[\d.,]*(?![\d.,]*/)(?: ?(?:°[CF]|%|[^\W\d_]+\b(?![/.])))?(?![^\W_]))"
    rf"|(?:{QUALIFIED_PERCENT})|(?:{_AMOUNT}|[^\s_()\[\]{{}},;:=@\"'<>#!])+"
)
_UNIT_SIGN = re.compile(r"[%‰°µμΩ]\S|\S[%‰°Ω]|[%‰°]")
_CAMEL_CASE_END = re.compile(r"[A-Za-z][a-z]{2,}([A-Z].*)")
_RATIOS_AND_ANGLES = re.compile(r"percent.*|ppm|ppb|permille|‰|degree|deg|m?rad")
_LONGEST_WORD = 24
_MOST_WORDS_OF_A_UNIT = 4


class Role(Enum):
    """What a word above a column is."""

    NAME = "name"
    UNIT = "unit"  # It agrees with the unit in which the readings are taken.
    HARMLESS = "harmless"  # It is a number with its own unit, an ordinary word, or a letter that counts things.
    DOUBTFUL = "doubtful"  # It may be a unit, and the readings are not taken in it.


class HeaderWord(NamedTuple):
    """A word above a column, with its role and the units of the right kind that it may stand for."""

    text: str
    role: Role
    units: tuple[str, ...] = ()
    stem: str = ""  # the name before it within the same word, as FREQ. is before GHZ


def are_equal(first: str, second: str) -> bool:
    """Return whether two spellings mean the same unit."""
    first_unit = parse_unit(first)
    second_unit = parse_unit(second)
    return (
        converts(first, second)
        and math.isclose(first_unit.scale, second_unit.scale)
        and math.isclose(first_unit.offset, second_unit.offset)
    )


def converts(unit: str, into: str) -> bool:
    """Return whether values in one unit can be converted to the other."""
    first, second = parse_unit(unit), parse_unit(into)
    if first.level or second.level:
        return first.dimension == second.dimension
    try:
        first.size_in(second)
    except InputError:
        return False
    return True


def is_of_kind(unit: str, expected: str) -> bool:
    """Return whether the unit measures the same kind of thing as the expected one."""
    if not converts(unit, expected):
        return False
    # Many words are units without a dimension. Of these, only a ratio or an angle says anything.
    parsed = parse_unit(unit)
    return bool(parsed.dimension or parsed.fraction_of or _RATIOS_AND_ANGLES.fullmatch(parsed.spelling))


def is_remark(text: str) -> bool:
    """Return whether a text in brackets is known to be no unit, as `run 2` and `as found` are."""
    return bool(_REMARK.fullmatch(text))


def account(labels: Sequence[str], unit: str | None) -> list[HeaderWord]:
    """Return every word of the texts above a column with its role. The readings are taken to be in `unit`."""
    words: list[HeaderWord] = []
    previous = ""
    for label in labels:
        text = narrow_characters(label[:HEADING_LENGTH_LIMIT])
        ending = _unit_of_several_words(text, unit)
        if ending:
            text = text[: text.rindex(ending.text)]
        for match in _WORD.finditer(text):
            if match["setting"]:
                words.append(HeaderWord(match[0], Role.HARMLESS))
            else:
                is_bracketed = text[: match.start()].endswith(("(", "["))
                is_last = not ending and not _WORD.search(text, match.end())
                words.append(_classify(match[0], previous, unit, is_bracketed=is_bracketed, is_last=is_last))
            previous = match[0]
        if ending:
            words.append(ending)
    return words


def _unit_of_several_words(text: str, unit: str | None) -> HeaderWord | None:
    """Return the end of a text if it is a unit of the right kind, as N m, mg L-1 and mg_per_L may be."""
    if unit is None:
        return None
    text = text.rstrip(")] ")
    starts = [0, *(mark.end() for mark in re.finditer(r"[\s_.(\[-]+", text))]
    for start in starts[-_MOST_WORDS_OF_A_UNIT:]:
        ending = text[start:]
        first_word = re.split(r"[\s_]", ending)[0]
        follows_number = re.search(r"(?:^|\s)[\d.,]+ $", text[:start])
        starts_with_unit = is_familiar_unit(first_word) or first_word in ("N", "g", "m")
        if first_word == ending or follows_number or not starts_with_unit:
            continue
        for spelling in (ending.replace("_", " "), re.sub(r"_(?:per_)?", "/", ending)):
            if is_unit(spelling) and is_of_kind(spelling, unit):
                return HeaderWord(ending, Role.UNIT if are_equal(spelling, unit) else Role.DOUBTFUL, (spelling,))
    return None


def _classify(word: str, previous: str, unit: str | None, *, is_bracketed: bool, is_last: bool) -> HeaderWord:
    """Return the role of one word. `previous` is the word before it, or "" for the first."""
    if len(word) > _LONGEST_WORD or names_a_thing(word):
        return HeaderWord(word, Role.NAME)
    if _ORDINARY.fullmatch(word) and not (is_last and fitting_units(word, unit)):
        return HeaderWord(word, Role.HARMLESS)
    if len(word) == 1 and _ENUMERATED.fullmatch(previous) and word.isupper() and word not in "VKNW":
        return HeaderWord(word, Role.HARMLESS)

    # The first word is the name, as in Mg, V1 or NM, so only an ending that is set off within it can be a unit.
    parts = _endings(word)
    if previous or is_bracketed or _is_quotient(word) or _UNIT_SIGN.match(word):
        parts.insert(0, word)
    for part in parts:
        units = fitting_units(part, unit)
        if units:
            agrees = unit is not None and any(are_equal(fitting, unit) for fitting in units)
            return HeaderWord(part, Role.UNIT if agrees else Role.DOUBTFUL, units, word.removesuffix(part))
    for part in parts:
        if unit is not None and _may_be(part, unit):
            return HeaderWord(part, Role.UNIT, stem=word.removesuffix(part))
        is_noun = part.lower() == "meter" or (previous == "of" and part.isalpha())  # Flow meter, Length of bar
        if _looks_like_unit(part) and not is_noun:
            return HeaderWord(part, Role.DOUBTFUL, stem=word.removesuffix(part))
    return HeaderWord(word, Role.NAME)


def _may_be(word: str, unit: str) -> bool:
    """Return whether a word is the unit in other letter case, or with a qualifier, as kPag is kPa."""
    return word.casefold() == unit.casefold() or any(are_equal(other, unit) for other in possible_units(word))


def _endings(word: str) -> list[str]:
    """Return what follows each full stop, hyphen or slash in a word such as FREQ.GHZ, and the Nm of TorqueNm."""
    endings = [word[mark.end() :] for mark in re.finditer(r"[./-]|(?<=[^\W\d])(?=[%°])", word)]
    camel_case = _CAMEL_CASE_END.fullmatch(word)
    if camel_case and len(camel_case[1]) > 1:
        endings.append(camel_case[1])
    return [ending for ending in endings if ending]


def _is_quotient(word: str) -> bool:
    """Return whether a word is a quotient with a familiar unit on either side, as mg/Nm3 is and Cu/Zn is not."""
    numerator, slash, denominator = word.partition("/")
    if not slash or not numerator:
        return False
    return any(is_familiar_unit(side) or is_familiar_unit(side.lower()) for side in (numerator, denominator))


def _looks_like_unit(word: str) -> bool:
    """Return whether a word is much more likely a unit, of whatever kind, than a part of a name."""
    if _ORDINARY.fullmatch(word):
        return False
    if _UNREAD_UNIT.fullmatch(word) or _UNIT_SIGN.search(word) or _is_quotient(word):
        return True
    if is_familiar_unit(word):
        return word not in ("Mg", "Mm", "Ms", "Ml") and not re.fullmatch(r"[A-Z]+\d*|[a-z]\d", word)
    if word in ("Nm", "mPas", "cP", "cSt", "GHZ", "MHZ", "KHZ", "KPA", "MPA", "PPM", "PPB", "RPM"):
        return True
    return is_spelt_out(word) or (bool(re.search(r"[^\W\d][.·*/-][^\W\d]", word)) and len(word) > 3 and is_unit(word))


def fitting_units(word: str, expected: str | None) -> tuple[str, ...]:
    """Return the different units of the expected kind that a word may be, if it has lost its case or its signs."""
    if expected is None or not word:
        return ()
    if is_unit(word) and is_of_kind(word, expected) and not (word.isupper() and len(word) > 1):
        return (word,)
    units: list[str] = []
    for spelling in _spellings(word):
        if is_unit(spelling) and is_of_kind(spelling, expected) and not any(are_equal(spelling, u) for u in units):
            units.append(spelling)
    return tuple(units)


@cached_by_budget_units
def _spellings(word: str) -> tuple[str, ...]:
    """Return what a word may have been: GHz for GHZ, mg/L for MG/L, and N*m or N/m for Nm."""
    if len(word) == 1:
        return (word,)
    if re.fullmatch(r"[A-Z]\d", word):
        return ()  # M1 and M2 are the names of repeats.
    if re.search(r"(?i:nm)\^?[3³]|N[lL]", word):
        return ()  # These are normal cubic metres and litres of gas, and the N is no nano.
    pieces = re.split(r"([^\W\d_]+)", word.replace("µ", "u").replace("μ", "u"))
    choices = [_in_any_case(piece) or [piece] for piece in pieces]
    spellings = []
    if len(pieces) <= 7:
        spellings = ["".join(choice) for choice in product(*choices)]
    if word.isalnum() and not _in_any_case(word):
        for position in range(1, len(word)):
            letters = word[position:].rstrip("23")
            power = word[position + len(letters) :]
            for first, second in product(_in_own_case(word[:position]), _in_own_case(letters)):
                spellings += [f"{first}*{second}{power}", f"{first}/{second}{power}"]
    if len(word) > 2 and word.endswith("s") and not _in_any_case(word):
        spellings += _in_any_case(word[:-1])  # as in mls
    if word in ("Nm", "NM"):
        spellings.append("N*m")  # In any case, it is also the nanometre.
    return tuple(spellings)


def _in_any_case(letters: str) -> list[str]:
    return [symbol for symbol in _SYMBOLS if symbol.lower() == letters.lower()]


def _in_own_case(letters: str) -> list[str]:
    """Return the symbols that a part of a word may be. Only capitals may have lost their case."""
    if letters.isupper() and len(letters) > 1:
        return _in_any_case(letters)
    return [symbol for symbol in _SYMBOLS if symbol == letters]
