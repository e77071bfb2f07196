"""What a page or a DCC of release 0.2.0 states wrongly, though every figure of its record is right."""

import re
from collections.abc import Iterator

from metrolab.records.record import Record
from metrolab.reporting import contents, typesetting
from metrolab.verification.outcome import Verification
from metrolab.verification.releases.v0_2 import kinds, printed_roles

# A part of a name, or the first word of a description, by which the laboratory has said what a quantity is.
_WORDS_FOR_A_REFERENCE = {"ref", "reference", "std"}
_WORDS_FOR_AN_INDICATION = {"ind", "indication", "indicated", "dut", "uut"}
_WORDS_FOR_A_CORRECTION = {"corr", "correction"}


def check(record: Record, is_dcc: bool, outcome: Verification) -> None:
    """Add the misprints of a DCC, or else those of the pages that the record seals, to `outcome`."""
    if not printed_roles.is_of_release(record):
        return
    for output in record.results:
        _check_roles(record, output, is_dcc, outcome)
        for fault in _dropped_limits(record, output):
            _report(fault, is_in_this_file=is_dcc, outcome=outcome)
    for fault in kinds.gaussian_misprints(record):
        _report(fault, is_in_this_file=is_dcc, outcome=outcome)


def _report(fault: str, is_in_this_file: bool, outcome: Verification) -> None:
    if is_in_this_file:
        outcome.add_correction(fault)
    else:
        outcome.checked.append(f"If a DCC was issued of this record, it is to be recalled. {fault}")


def _check_roles(record: Record, output: str, is_dcc: bool, outcome: Verification) -> None:
    role = printed_roles.role(record, output)
    if role.kind != "error" or role.indication is None or role.reference is None:
        return
    is_in_this_file = is_dcc or _heads_a_column(record, role.indication, role.reference)
    statement = (
        f"It states {output} as an error, with {role.indication} as the indication and {role.reference} as the "
        "reference."
    )
    if _is_contradicted(record, output, role.indication, role.reference):
        fault = (
            f"{statement} By the budget's own words they are the other way round, and {output} is a correction, of the "
            "opposite sign. Release 0.2.0 guessed these roles."
        )
        _report(fault, is_in_this_file, outcome)
    elif is_in_this_file and not _is_supported(record, role.indication, role.reference):
        outcome.checked.append(f"{statement} Release 0.2.0 guessed these roles, and the record cannot confirm them.")


def _heads_a_column(record: Record, indication: str, reference: str) -> bool:
    """Return whether the sealed pages print either role over a column."""
    headings = (f"Indication\n{typesetting.printed(indication)}", f"Reference\n{typesetting.printed(reference)}")
    texts = [text for lines in record.printed.values() for _, text in lines]
    return any(heading in text for heading in headings for text in texts)


def _is_contradicted(record: Record, output: str, indication: str, reference: str) -> bool:
    """Return whether the budget's words speak for the opposite roles, and none of them for the printed ones."""
    if _is_supported(record, indication, reference):
        return False
    is_named_a_correction = not _words(record, output).isdisjoint(_WORDS_FOR_A_CORRECTION)
    return is_named_a_correction or _is_supported(record, indication=reference, reference=indication)


def _is_supported(record: Record, indication: str, reference: str) -> bool:
    """Return whether the budget calls either quantity by the role that it is given here."""
    is_called_indication = not _words(record, indication).isdisjoint(_WORDS_FOR_AN_INDICATION)
    is_called_reference = not _words(record, reference).isdisjoint(_WORDS_FOR_A_REFERENCE)
    return is_called_indication or is_called_reference


def _words(record: Record, name: str) -> set[str]:
    """Return the parts of a quantity's name, and the first word of its description, in small letters."""
    parts = re.findall(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])", name)
    parts += re.findall(r"[A-Za-z]+", contents.description(record, name))[:1]
    words = {part.lower() for part in parts}
    return words | {word[1:] for word in words if word[1:] == "ref"}  # as in Vref


def _dropped_limits(record: Record, output: str) -> Iterator[str]:
    """Yield a sentence for each side on which only some points of a group have a limit. The DCC then has none."""
    for side in ("lower", "upper"):
        lost = 0
        for members in contents.by_group(contents.points(record)).values():
            conformities = [point.results[output].conformity for point in members]
            count = sum(1 for conformity in conformities if conformity and getattr(conformity, side) is not None)
            if count < len(members):
                lost += count
        if lost:
            yield (
                f"It lacks the {side} limit of {output} at {lost} of its points. Release 0.2.0 left a limit out of a "
                "DCC unless every point of the group had one."
            )
