"""Detect the code page of a text that is not Unicode, as the page in which all its letters form words.

Statistical detectors need far more text than a table's header has. Here each page has patterns for where its letters
can stand in a word. If two pages fit and give different texts, the user is asked.
"""

import re
from collections.abc import Collection

from metrolab.adapters.doubts import Doubt, choice

_VOWEL = "[aeiouáéíóúýěůąęäöüőű]"
_CONSONANT = "[b-df-hj-np-tv-zçčďňřšťžćłńśźż]"
_SIGNS = r"[°§±×÷µ©®€‰–—…“”„‘’«»\xa0]|(?<![^\W\d]{4})·|•(?!\w)"

# For each Latin page, the letters beyond ASCII, in the places where its languages put them.
_WESTERN = (
    r"[äöüßéáíóúâîôëç]",
    r"å",
    rf"(?:(?<={_CONSONANT})|(?<=i)|(?<=ø)|\b)[èê](?={_CONSONANT})",
    r"[àèìòù]\b",
    r"ï",
    r"û(?=[tlr])",
    rf"ñ(?={_VOWEL})",
    r"ã(?=[oes]|\b)",
    r"õ(?=e)",
    rf"(?:(?<={_CONSONANT})|\b)[æø](?={_CONSONANT}|\b|[ey])",
    r"œ(?=[uid])",
    r"[²³¹](?![^\W\d]{2}|[a-z]\b)",
    r"[ºª](?![a-bd-eg-z])",
    r"(?<!\w)[¿¡£¥]",
    r"(?<![^\W\d])[¼½¾](?![^\W\d])",
    r"[™´]",
)
_CENTRAL_EUROPEAN = (
    r"[äöüßéáíóúâîôýšžťľśźżłąőş]",
    rf"č(?!r\w)(?:(?<={_VOWEL}č)|(?<=nč)|(?={_VOWEL})|(?=[.t])(?<!\wč))",
    rf"ř(?:(?<={_VOWEL}ř)|(?={_VOWEL}))",
    r"(?<=[bdfmnptv])ě",
    rf"(?<={_CONSONANT})(?:[ůű]|ă(?!o))",
    rf"(?<={_VOWEL})(?:[ňď]|ń(?!{_VOWEL}))",
    rf"ć(?:(?<={_VOWEL}ć)|(?<=[śź]ć))",
    r"ę(?![mnlsv])",
    r"ę(?=st)",
    rf"ţ(?={_VOWEL})",
)
_TURKISH = (r"[çöüâş]", r"(?<=\w)[ığ]", "i\u0307")  # the last is İ in lower case
_LATIN_LETTERS = {
    "cp1252": "|".join(_WESTERN),
    "cp1250": "|".join(_CENTRAL_EUROPEAN),
    "cp1254": "|".join(_TURKISH),
}
# What no Latin text holds. These appear when another script is read in a Latin page.
_NOT_LATIN = (
    r"(?<![A-Za-z\x80-\u024f])[À-ÖØ-öø-\u024f]{2,}(?![A-Za-z\x80-\u024f])",  # a word of accented letters alone
    r"[a-zß-ÿ][À-ÖØ-Þ]",  # an accented capital within a word
    r"(?<![\w.])(?![àèéåØøÅ])[À-ÖØ-öø-ÿ](?![\w.])",  # a lone accented letter that is not a word or a symbol
    r"[À-ÿ]{4}",
)

_CYRILLIC_WORD = re.compile(
    r"[A-Za-z]?(?:[А-ЯЁІЇЄҐЎ]?[а-яёіїєґў]{2,}|[А-ЯЁІЇЄҐЎ]{2,})|[А-ЯЁІЇЄ]?[а-яёіїє]?|[мкгнМ]{1,2}[ПВАНОГД][а-я]?"
)
_GREEK_WORD = re.compile(r"[Α-Ω]?[α-ρσ-ω]*[άέήίόύώ][α-ρσ-ω]*ς?|[ΆΈΉΊΌΎΏ][α-ρσ-ω]+ς?")
_WORD_PATTERNS = {"cp1251": _CYRILLIC_WORD, "cp1253": _GREEK_WORD}
_SIGN_IN_WORD = r"[^\W\d_][№±§©®°»«¦][^\W\d_]|[^\W\d_][№§©®]"

# For each page with two bytes a character, the first bytes of its signs and of its frequent characters.
_EAST_ASIAN = {
    "cp932": (*range(0x81, 0x85), 0x87, *range(0x88, 0x99)),
    "gb2312": (0xA1, 0xA3, 0xA6, *range(0xB0, 0xD8)),
    "big5": tuple(range(0xA1, 0xC7)),
    "euc_kr": (0xA1, 0xA3, 0xA5, 0xA7, *range(0xB0, 0xC9)),
    "euc_jp": (0xA1, 0xA3, 0xA4, 0xA5, 0xA6, *range(0xB0, 0xD0)),
}
_SUPERSETS = {"gb2312": "gb18030", "euc_kr": "cp949", "big5": "cp950"}
_UNITS = re.compile(r"[°º][CСF]?|[кгмМ]?Па|[мс]м|[мк]?г|м?Н|м?В|№")
# The pages that the user is offered if none fits.
_OFFERED = ("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp950", "cp949", "cp850", "cp866")

_SAMPLE_LINES = 200
_SAMPLE_BYTES_PER_LINE = 2000


def detect(data: bytes, expected: Collection[str] = ()) -> str:
    """Return the name of the data's code page, or raise a Doubt that offers the possible ones.

    `expected` are words that the text may hold, such as the name of a column.
    """
    sample = _sample(data)
    texts = {}
    for page in (*_LATIN_LETTERS, *_WORD_PATTERNS, *_EAST_ASIAN):
        text = _decoded(sample, page)
        if text:
            texts[page] = text

    # Pages that give the same text count as one, and the first of them stands for the rest.
    page_by_text = {}
    for page in reversed(_likely_pages(texts, expected)):
        page_by_text[texts[page]] = _SUPERSETS.get(page, page)
    pages = list(reversed(page_by_text.values()))
    if len(pages) == 1:
        return pages[0]
    if not pages:
        pages = [page for page in _OFFERED if _decoded(sample, page)]
    raise _doubt(sample, pages)


def _sample(data: bytes) -> bytes:
    """Return the first distinct lines that are not ASCII."""
    distinct_lines = dict.fromkeys(re.findall(rb"[^\r\n]+", data))
    lines = [line for line in distinct_lines if not line.isascii()]
    return b"\n".join(line[:_SAMPLE_BYTES_PER_LINE] for line in lines[:_SAMPLE_LINES])


def _likely_pages(texts: dict[str, str], expected: Collection[str]) -> list[str]:
    """Return the pages that are left when each kind of evidence has been weighed. `texts` has the text in each page."""
    telling_words = [word for word in expected if not word.isascii()]
    with_expected_word = []
    for page, text in texts.items():
        if any(word in text for word in telling_words):
            with_expected_word.append(page)

    candidates = with_expected_word or list(texts)
    fitting = [page for page in candidates if _fits(texts[page], page)]
    if not fitting:
        fitting = with_expected_word

    only_units = [page for page in fitting if _has_only_units(texts[page])]
    if only_units:
        return only_units
    latin = [page for page in fitting if page in _LATIN_LETTERS]
    return latin or fitting


def _doubt(sample: bytes, pages: list[str]) -> Doubt:
    """Return the error that shows the user how the text reads in each of these pages."""
    excerpts = {page: _excerpt(sample.decode(page, "replace")) for page in pages}
    examples = " or ".join(f"{page} ({excerpts[page]})" for page in pages[:4])
    return Doubt(
        f"it is not UTF-8, and its code page is not certain. Save it as UTF-8, or set `encoding`, as to {examples}.",
        [choice(f"{text} ({page})", encoding=page) for page, text in excerpts.items()],
    )


def _decoded(data: bytes, page: str) -> str:
    """Return the text in this page, or an empty string if the page lacks some of its bytes."""
    try:
        return data.decode(page)
    except UnicodeDecodeError:
        return ""


def _non_ascii_words(text: str) -> list[str]:
    return [word for word in re.findall(r"°?[^\W\d_]+|[^\w\s]", text) if not word.isascii()]


def _has_only_units(text: str) -> bool:
    """Return whether every word beyond ASCII is the symbol of a unit."""
    return all(_UNITS.fullmatch(word) for word in _non_ascii_words(text))


def _excerpt(text: str) -> str:
    """Return the first few words that are not ASCII, in a form that is safe to print."""
    words = [word for word in re.split(r"[\s,;|\"]+", text) if not word.isascii()]
    excerpt = " ".join(words[:3])
    return "".join(character for character in excerpt if character.isprintable())[:30]


def _fits(text: str, page: str) -> bool:
    """Return whether the text, as decoded in this page, could be written in one of the page's languages."""
    if page in _EAST_ASIAN:
        first_bytes = {character.encode(page)[0] for character in set(text) if not character.isascii()}
        return first_bytes.issubset(_EAST_ASIAN[page])
    if page in _LATIN_LETTERS:
        if any(re.search(pattern, text) for pattern in _NOT_LATIN):
            return False
        unexplained = re.sub(rf"{_SIGNS}|{_LATIN_LETTERS[page]}", "", text.lower())
        return unexplained.isascii()
    if re.search(_SIGN_IN_WORD, text):
        return False
    words = _non_ascii_words(re.sub(rf"{_SIGNS}|№", " ", text))
    return all(_WORD_PATTERNS[page].fullmatch(word) for word in words)
