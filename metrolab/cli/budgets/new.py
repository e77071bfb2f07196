"""`metrolab new` writes a commented budget from which to start."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from metrolab.cli import console, exit_status
from metrolab.errors import InputError

SUMMARY = "write a commented budget that runs as it is"
EXAMPLES = ["bubble-pressure", "custom resistance.toml"]


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's flags."""
    parser.add_argument(
        "method",
        metavar="METHOD",
        help="bubble-pressure, drop-volume, rod-meniscus, pendant-drop, calibration, or custom",
    )
    parser.add_argument("file", type=Path, nargs="?", metavar="FILE", help="where to write it (default: METHOD.toml)")


def execute(arguments: Namespace) -> int:
    """Write the starter's budget and the files that it names, unless that would replace other contents."""
    from metrolab import atomic, starters

    starter = starters.files(arguments.method)
    default_name = next(iter(starter))
    budget = starter.pop(default_name)
    path: Path = arguments.file or Path(default_name)
    files = {path.name: budget, **starter}

    for name, content in files.items():
        destination = path.parent / name
        if _would_lose_contents(destination, content):
            raise InputError(
                f"{destination}: it exists, and is not replaced. Name another file, as in: metrolab new "
                f"{arguments.method} other.toml"
            )
    console.say_written(atomic.write(path.parent, files))
    console.say(f"Edit it, then: metrolab run {path} --out certificates")
    if not console.is_terminal():  # so that `metrolab new METHOD > mine.toml` does what it seems to
        console.show_data(budget.decode())
    return exit_status.DONE


def _would_lose_contents(destination: Path, content: bytes) -> bool:
    if not destination.exists():
        return False
    return destination.is_dir() or destination.read_bytes() not in (b"", content)
