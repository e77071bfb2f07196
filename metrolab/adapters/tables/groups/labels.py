"""Columns of words beside the readings: which of them tell rows apart, and what a blank cell among them means."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from string import ascii_lowercase

from metrolab.adapters.tables.cells import is_timestamp
from metrolab.adapters.tables.selection import filled_down, fold_label, heads_blocks
from metrolab.errors import quoted
from metrolab.wording import Finding, finding

GROUP_SEPARATOR = ", "  # between the label of a row and the group of a column, as in "as left, rising"

# The words by which a table itself says that a column counts repeats, gives the time, or holds remarks.
_COUNTER = re.compile(
    r"(?:run|rep|repeat|replicate|repetition|trial|reading|measurement|observation|injection|cycle|index|row|messung"
    r"|wiederholung)?[\s_.-]*(?:no|nr|number|#|№)?[\s_.-]*",
    re.IGNORECASE,
)
_BARE_NUMBER_SIGN = re.compile(r"[\s_.-]*(?:no|nr|number|#|№)?[\s_.-]*", re.IGNORECASE)
_TIME = re.compile(r"(?<![a-z])(?:date|time|datetime|timestamp|datum|zeit|uhrzeit)(?![a-z])", re.IGNORECASE)
_REMARK = re.compile(
    r"(?<![a-z])(?:remarks?|comments?|notes?|memo|info|(?:bemerkung|anmerkung)(?:en)?|kommentare?|notiz)(?![a-z])",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"(?P<stem>\D{0,40}(?:\d{1,9}\D{1,40}){0,3})(?P<number>\d{1,9})(?:st|nd|rd|th|\W)?")
# A column of numbers under one of these headings counts rows or repeats. Under the second kind it may hold readings.
_COUNT_OF_ROWS = re.compile(r"|unnamed: \d+|(?:lfd|s|sl|sr|seq|line|point|step)[\s_.-]*(?:no|nr)?\.?|n°", re.IGNORECASE)
_MAY_BE_READINGS = re.compile(r"reading|measurement|observation|messung|number|point|step|s|line", re.IGNORECASE)
_MOST_LISTED_LABELS = 6


def unified(texts: Sequence[str]) -> list[str]:
    """Return the texts with each label spelt as it first is. Labels that differ in spaces or letter case are one."""
    first_spellings: dict[str, str] = {}
    spellings = {text: first_spellings.setdefault(fold_label(text), text) for text in dict.fromkeys(texts)}
    if len(first_spellings) == len(spellings):
        return list(texts)
    for spelling in {first for text, first in spellings.items() if text != first}:
        first_spellings[fold_label(spelling)] = " ".join(spelling.split())
    spellings = {text: first_spellings[fold_label(text)] for text in spellings}
    return [spellings[text] for text in texts]


def of_unified(heading: str, written: Sequence[str], texts: list[str]) -> Iterator[Finding]:
    """Yield a note if some labels were `written` otherwise than they stand in `texts`."""
    if written == texts:
        return
    changed = dict.fromkeys(text for spelling, text in zip(written, texts, strict=True) if spelling != text)
    yield finding("labels-unified", column=heading, labels=_listed(list(changed)))


def _listed(labels: Sequence[str]) -> str:
    listed = [quoted(label) for label in labels[:_MOST_LISTED_LABELS]]
    if len(labels) > _MOST_LISTED_LABELS:
        listed.append("…")
    return ", ".join(listed)


def is_running_number(heading: str, texts: Sequence[str], has_repeats: bool) -> bool:
    """Tell whether a column of numbers only counts the rows or, in a table that `has_repeats`, the repeats.

    Its heading must say so, or be blank as pandas leaves it, since the numbers alone may be a misspelt input's.
    """
    if not (_COUNTER.fullmatch(heading) or _COUNT_OF_ROWS.fullmatch(heading)):
        return False
    if not all(re.fullmatch(r"[0-9]{1,9}", text) for text in texts):
        return False
    numbers = [int(text) for text in texts]
    distinct = sorted(set(numbers))
    are_unique = len(distinct) == len(numbers)
    counts_from_start = distinct[0] <= 1 and distinct[-1] - distinct[0] == len(distinct) - 1
    if _MAY_BE_READINGS.fullmatch(heading) and not counts_from_start:
        return False
    if are_unique:
        return True
    return has_repeats and counts_from_start and bool(heading and _COUNTER.fullmatch(heading))


def is_incidental(heading: str, texts: Sequence[str]) -> bool:
    """Tell whether a column holds time stamps, running numbers or remarks, which nobody expects to be read."""
    labels = list(dict.fromkeys(text for text in texts if text))
    if _REMARK.search(heading) or _are_times(heading, labels):
        return True
    return _count_repeats(heading, labels) or _count_rows(texts)


def mixed(heading: str, texts: Sequence[str], group_of_row: Sequence[int]) -> Iterator[Finding]:
    """Yield a warning if a column of words tells apart rows that were taken as repeats.

    Time stamps, running numbers and remarks tell no measurements apart. Any other label does, whatever it looks like.
    """
    if len(set(group_of_row)) == len(group_of_row):
        return
    texts = unified(texts)
    is_remark = bool(_REMARK.search(heading))
    counts = Counter(text for text in texts if text)
    if heads_blocks(texts) and not is_remark:
        texts = filled_down(texts)

    labels_by_group = defaultdict(set)
    for group, text in zip(group_of_row, texts, strict=True):
        labels_by_group[group].add(text)
    divided = [labels for labels in labels_by_group.values() if _tell_apart(labels, counts)]
    if not divided or _are_times(heading, list(counts)) or _count_repeats(heading, list(counts)):
        return
    if _count_rows(texts) and len(divided) > 1:
        return
    if is_remark and not _are_states(divided, counts):
        return

    labels = sorted(set().union(*divided))
    example = next(label for label in labels if label)
    yield finding("repeats-differ", column=heading, texts=_listed(labels), label=example)


def _tell_apart(labels: set[str], counts: Counter[str]) -> bool:
    """Tell whether the texts of one group's rows differ. Among blanks, a text that the table has once is a remark."""
    written = labels - {""}
    if len(written) == 1 and "" in labels:
        (label,) = written
        return counts[label] > 1
    return len(written) > 1


def _are_times(heading: str, labels: Sequence[str]) -> bool:
    if all(is_timestamp(label) for label in labels):
        return True
    return bool(_TIME.search(heading)) and all(re.search(r"\d", label) for label in labels)


def _count_repeats(heading: str, labels: Sequence[str]) -> bool:
    """Tell whether the labels number the repeats by the table's own word: "run 2", or "b" under "Replicate"."""
    heading_says_so = bool(heading and _COUNTER.fullmatch(heading))
    stems = set()
    letters = []
    for label in labels:
        numbered = _NUMBERED.fullmatch(label)
        if numbered:
            stems.add(fold_label(numbered["stem"]))
        else:
            letters.append(label.casefold())
    if letters:
        run_from_a = sorted(set(letters)) == list(ascii_lowercase[: len(set(letters))])
        return heading_says_so and run_from_a and not stems
    if heading_says_so and len(stems) == 1:
        return True
    # A bare "#2" or "No. 2" does not say what it counts, which may be probes.
    return all(_COUNTER.fullmatch(stem) and not _BARE_NUMBER_SIGN.fullmatch(stem) for stem in stems)


def _count_rows(texts: Sequence[str]) -> bool:
    """Tell whether the texts number all the rows of the table without a gap, as M-001, M-002 and so on do."""
    stems = set()
    numbers = []
    for text in texts:
        numbered = _NUMBERED.fullmatch(text)
        if not numbered:
            return False
        stems.add(numbered["stem"])
        numbers.append(int(numbered["number"]))
    first = min(numbers)
    return len(stems) == 1 and sorted(numbers) == list(range(first, first + len(numbers)))


def _are_states(divided: Sequence[set[str]], counts: Counter[str]) -> bool:
    """Tell whether a column of remarks is in fact one of states: two texts that recur divide some group."""
    return any(len([label for label in labels if counts[label] > 1]) > 1 for labels in divided)
