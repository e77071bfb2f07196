"""The command line. Each command is a module, and `parser.py` lists them."""

import atexit
import gc
from collections.abc import Sequence
from importlib import import_module

from metrolab.cli import console, exit_status
from metrolab.cli.parser import parser
from metrolab.errors import InputError

_OBJECTS_BETWEEN_COLLECTIONS = 1_000_000


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command that `argv` names, by default that of the process, and return its exit status."""
    # Imports and long tables make many objects and little garbage. Nor need Python search them once more as it ends.
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)

    console.prepare()
    arguments = parser().parse_args(argv)
    command = import_module(arguments.handler)
    try:
        status: int = command.execute(arguments)
        console.require_output_written()
    except InputError as error:
        console.say(f"error: {error}")
        return exit_status.BAD_INPUT
    except KeyboardInterrupt:
        console.say("\nStopped. No file was left half written.")
        return exit_status.INTERRUPTED
    except OSError as error:
        console.say(f"error: {error}. Check the disk, and the file's name and rights.")
        return exit_status.BAD_INPUT
    return status
