"""`metrolab improve`."""

import json
from argparse import Namespace

from metrolab import api
from metrolab.cli import console
from metrolab.reporting.documents.views import improvement_view
from metrolab.reporting.formats import terminal


def improve(arguments: Namespace) -> int:
    improvement = api.improve(api.load(arguments.budget), arguments.target, arguments.output)
    if arguments.json:
        console.show(json.dumps(improvement, indent=1) + "\n")
    else:
        console.show(terminal.render(improvement_view.summary(improvement)))
    return 0
