"""The names and units in the texts that head a column."""

import re
import unicodedata
from functools import lru_cache

from metrolab.quantities.units import is_unit

NO_UNIT = re.compile(r"[(\[]?(?:[-–—#]*|TS|RN|(?i:n/a|none|sequence))[)\]]?")  # TS and RN: Campbell's time and record
_BRACKETS = str.maketrans("【】〔〕{}", "[][][]")
_UNIT_AT_END = (r"(.*?)\s*\((.+)\)", r"(.*?)\s*\[(.+)\]", r"(.+?)\s*,\s*(.+)", r"(.+?)\s+/\s+(.+)", r"(.+?)/(.+)")
_LAST_BRACKET = re.compile(r"(.+?)\s*(?:\(([^()]*)\)|\[([^\[\]]*)\])")
# A header in one case loses that of its unit. These can mean nothing else; MPA or ML could.
_CASED = "Pa hPa kPa bar mbar psi mmHg mmH2O degC °C degF mm cm cm^3 kg kg/m^3 kg/m3 g/cm^3 g/cm3 Hz kHz Па кПа мм"
_ANY_CASE = {text.lower(): text for text in _CASED.split()}
_SYMBOLS = {symbol.lower(): symbol for symbol in ("Pa", "V", "A", "W", "N", "Hz", "bar", "ohm", "g", "m", "s")}
_QUALIFIED = re.compile(r"(.?(?:Pa|bar)|(?i:psi))(?i:[gad]|abs|rel)|(.?[VA])(?i:[ad]c|rms|pp|pk|eff)")
_FAMILIAR_WORD = (
    r"(?:[kMGhcmuµμn]?(?:Pa|bar|[VAWNKJLlmgs]|Hz|[Oo]hm|Ω|mol)|[muµμn]M|psi|[Tt]orr|mmHg|[cm]mH2O|deg[CF]|°[CF]?|pp[mb]"
    r"|%|rpm|[кгмМ]?Па|[смк]м|[км]г)(?:\^?[23]|[²³])?"
)
_FAMILIAR = re.compile(rf"{_FAMILIAR_WORD}(?:/(?:{_FAMILIAR_WORD}|min|h))?")
_TEMPERATURE = re.compile(r"(?i)(?:.*[\W_])?(?:t|temp\w*?)[\W_]*\d*")
_PLAIN_WORDS = ("in", "at", "as", "a", "am", "pm", "us")  # all of them units too, but not within a sentence


def folded(name: str) -> str:
    """A name as it is compared: without case, stray spaces or a comment mark."""
    words = " ".join(narrowed(name).replace("_", " ").casefold().split())
    return words.lstrip("#%/ ").removesuffix(":") or words


def narrowed(text: str) -> str:
    """East Asian text has wide brackets and letters, and single signs for units such as ㎪."""
    if text.isascii():
        return text
    wide = re.sub(
        r"[\u3000-\u303f\u3371-\u33ff\uff01-\uff5e]+", lambda run: unicodedata.normalize("NFKC", run[0]), text
    )
    return wide.translate(_BRACKETS)


@lru_cache(maxsize=4096)
def unit_in(cell: str) -> str | None:
    """The unit that is all of a text, perhaps in brackets."""
    text = narrowed(cell).strip()
    text = text[1:-1].strip() if text[:1] + text[-1:] in ("()", "[]", "<>") else text
    if NO_UNIT.fullmatch(text) or text.isdigit() or len(text) >= 40:
        return None
    if re.match(r"\w+ +[(\[]", text):  # P (Pa) is a heading, and not poise times pascal
        return None
    if text.startswith("in ") and (unit := unit_in(text[3:])):
        return unit
    if text.lower() in _ANY_CASE and (text.isupper() or text.islower() or text.istitle() or not is_unit(text)):
        return _ANY_CASE[text.lower()]
    if is_unit(text):
        return text
    return text.lower() if len(text) > 3 and text.isalpha() and is_unit(text.lower()) else None


def is_familiar(unit: str) -> bool:
    """Whether a word is a unit wherever it stands. Most letters, and words such as `drop`, are units to pint."""
    return (len(unit) > 1 and bool(_FAMILIAR.fullmatch(unit))) or unit == "%"


@lru_cache(maxsize=4096)
def split_heading(heading: str) -> tuple[str, str | None]:
    """The name and the unit in `P (Pa)`, `P [Pa]`, `P, Па`, `P / Pa` or `P, Pa (gauge 2)`."""
    text = narrowed(heading).removesuffix(":")
    if len(text) >= 200:
        return heading, None
    for pattern in _UNIT_AT_END:
        if (match := re.fullmatch(pattern, text)) and (unit := unit_in(match[2])):
            name, inner = split_heading(match[1])
            if inner and is_familiar(inner) and not is_familiar(unit):  # P, kPa (A)
                return name, inner
            return match[1], f"deg{unit}" if unit in ("C", "F") and _TEMPERATURE.fullmatch(match[1]) else unit
    if (remark := _LAST_BRACKET.fullmatch(text)) and (split := split_heading(remark[1]))[1]:
        return split
    return heading, None


def bracketed(heading: str) -> str | None:
    """What stands in brackets at the end, where a unit would."""
    match = _LAST_BRACKET.fullmatch(narrowed(heading)) if len(heading) < 200 else None
    inside = match and (match[2] or match[3])
    return inside if inside and not NO_UNIT.fullmatch(inside) and not inside.isdigit() else None


def split_suffix(heading: str) -> tuple[str, str | None]:
    """The name and what may be the unit in `P_kPa`, `P in kPa`, `sigma_mN_m` or `temp_c`."""
    text = narrowed(heading)[:200]
    for pattern in (r"(.+)_(\w+?)_(?:per_)?([^\W_]+)", r"(.+?)(?:\s+[ie]n\s+|\s*[_:=]\s*|\s+-\s+|\s+)([^\s_]+)"):
        match = re.fullmatch(pattern, text)
        if not match or (re.search(r"(?:^|[\s:=])[+-]?[\d.,]+$", match[1]) and " " in text[len(match[1]) :]):
            continue  # after a number, as in "P at 20 kPa", a unit is that number's
        word = "/".join(match.groups()[1:])
        if word.upper() in ("C", "F", "K") and match[1].lower() != "t" and _TEMPERATURE.fullmatch(match[1]):
            return match[1], "K" if word in "kK" else f"deg{word.upper()}"
        if (unit := unit_in(word)) and (len(match.groups()) == 2 or is_familiar(unit)):
            return match[1], unit
    return heading, None


def mentioned_units(text: str) -> list[str]:
    """Each word that could be a unit, in any letter case, except that of a number, as in "range 10 kPa"."""
    text = re.sub(r"(?<![^\s:=(\[,])[+\-±]?\d[\d.,]*(?:[eE][+-]?\d+)?\s*[^\s,;()\[\]]*", " ", narrowed(text[:500]))
    text = re.sub(r"(?i)(?:\bdeg(?:rees?)?|°)[ _]*([CF])\b", lambda match: f"deg{match[1].upper()}", text)
    words = [word.strip(".") for word in re.findall(r"[^\s_()\[\],;:=\"'<>-]+", text)]
    units = []
    for position, word in enumerate(words):
        introduced = position > 0 and (words[position - 1].lower().startswith(("in", "unit")) or f"_{word}" in text)
        stands_out = (introduced and position == len(words) - 1) or f"({word})" in text or f"[{word}]" in text
        if (len(word) > 1 and word.lower() not in _PLAIN_WORDS) or stands_out or word == "%":
            units += readings_of(word) or [unit for part in word.split("/")[1:2] for unit in readings_of(part)]
    return units


def readings_of(word: str) -> list[str]:
    """The units that a word may stand for: as it is, without a qualifier (kPag, Vrms), or in its proper case."""
    if qualified := _QUALIFIED.fullmatch(word):
        word = qualified[1] or qualified[2]
    spellings = [word, *([f"deg{word.upper()}"] if word.upper() in ("C", "F") else [])]
    if (word.islower() or word.isupper()) and word[0] in "kKmMuU" and word[1:].lower() in _SYMBOLS:
        spellings.append(word[0].lower() + _SYMBOLS[word[1:].lower()])
    return list(dict.fromkeys(filter(None, map(unit_in, spellings))))
