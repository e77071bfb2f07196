"""The flags `--trials` and `--seed`, which override those keys of a budget's `[evaluation]`."""

from argparse import ArgumentParser, ArgumentTypeError


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the flags."""
    parser.add_argument(
        "--trials", type=_trial_count, metavar="N", help="Monte Carlo trials: a number, 0 for none, or adaptive"
    )
    parser.add_argument("--seed", type=int, metavar="N", help="seed of the Monte Carlo trials")


def _trial_count(text: str) -> int | str:
    """Read the word adaptive, or a whole number, which may be written as 1e6."""
    if text == "adaptive":
        return text
    if text.isdecimal():
        return int(text)
    refusal = ArgumentTypeError(f"'{text}' is not a count. Give a whole number, or adaptive")
    try:
        number = float(text)
    except ValueError:
        raise refusal from None
    if not number.is_integer():
        raise refusal
    return int(number)
