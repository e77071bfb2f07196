"""`metrolab serve` opens a folder of budgets in the workbench."""

from argparse import ArgumentParser, Namespace
from contextlib import suppress
from pathlib import Path

from metrolab.cli import console, exit_status

SUMMARY = "open a folder of budgets in the browser"
EXAMPLES = ["", "budgets --port 8750 --no-browser"]


def add_arguments(parser: ArgumentParser) -> None:
    """Declare the command's flags."""
    add = parser.add_argument
    add("folder", type=Path, nargs="?", default=Path(), metavar="FOLDER", help="the folder to open (default: this one)")
    add("--port", type=int, default=0, metavar="N", help="the port to listen on (default: any free one)")
    add("--no-browser", action="store_true", help="only print the address")


def execute(arguments: Namespace) -> int:
    """Print the workbench's address, open it in a browser, and serve it until Ctrl+C."""
    import threading
    import webbrowser

    from metrolab.workbench.web.server import Workbench

    workbench = Workbench(arguments.folder, arguments.port)
    print(workbench.guard.address, flush=True)
    console.say(f"Serving {workbench.bench.folder.root} to this computer alone. Ctrl+C stops it.")
    if not arguments.no_browser:
        # On a thread, because opening a text browser would not return.
        address = workbench.guard.single_use_address()
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
    with suppress(KeyboardInterrupt):
        workbench.run_until_stopped()
    return exit_status.DONE
