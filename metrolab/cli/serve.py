"""`metrolab serve`."""

import threading
import webbrowser
from argparse import Namespace
from contextlib import suppress

from metrolab.cli import console
from metrolab.workbench.web.server import Workbench


def serve(arguments: Namespace) -> int:
    workbench = Workbench(arguments.folder, arguments.port)
    print(workbench.guard.address, flush=True)
    console.say(f"Serving {workbench.bench.folder.root} to this computer alone. Ctrl+C stops it.")
    if not arguments.no_browser:  # a text browser would not return
        threading.Thread(target=webbrowser.open, args=[workbench.guard.single_use_address()], daemon=True).start()
    with suppress(KeyboardInterrupt):
        workbench.run_until_stopped()
    return 0
