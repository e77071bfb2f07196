"""Columns of words beside the readings: which of them tell rows apart, and what a blank cell among them means."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from metrolab.adapters.tables.cells import is_timestamp
from metrolab.errors import quoted
from metrolab.wording import Finding, finding

# The words by which a table itself says that a column counts repeats, gives the time, or holds remarks.
_COUNTER = re.compile(
    r"(?:run|rep|repeat|replicate|repetition|trial|reading|measurement|observation|injection|cycle|index|row|messung"
    r"|wiederholung)?[\s_.-]*(?:no|nr|number|#|№)?[\s_.-]*",
    re.IGNORECASE,
)
_TIME = re.compile(r"(?<![a-z])(?:date|time|datetime|timestamp|datum|zeit|uhrzeit)(?![a-z])", re.IGNORECASE)
_REMARK = re.compile(
    r"(?<![a-z])(?:remarks?|comments?|notes?|memo|info|(?:bemerkung|anmerkung)(?:en)?|kommentare?|notiz)(?![a-z])",
    re.IGNORECASE,
)
_NUMBERED = re.compile(r"(?P<stem>\D{0,40}(?:\d{1,9}\D{1,40}){0,3})(?P<number>\d{1,9})(?:st|nd|rd|th|\W)?")
_MOST_LISTED_LABELS = 6


def heads_blocks(texts: Sequence[str]) -> bool:
    """Tell whether each label stands just once, and the first row has one, as where labels head their blocks."""
    labels = [text for text in texts if text]
    return bool(labels) and bool(texts[0]) and len(labels) == len(set(labels))


def filled_down(texts: Sequence[str]) -> list[str]:
    """Return the texts with each blank replaced by the label above it."""
    filled = []
    label = ""
    for text in texts:
        label = text or label
        filled.append(label)
    return filled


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
    listed = [quoted(label) for label in labels[:_MOST_LISTED_LABELS]]
    if len(labels) > _MOST_LISTED_LABELS:
        listed.append("…")
    yield finding("repeats-differ", column=heading, texts=", ".join(listed))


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
    for label in labels:
        numbered = _NUMBERED.fullmatch(label)
        if numbered:
            is_counter = heading_says_so or bool(_COUNTER.fullmatch(numbered["stem"]))
        else:
            is_counter = heading_says_so and len(label) == 1
        if not is_counter:
            return False
    return True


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
