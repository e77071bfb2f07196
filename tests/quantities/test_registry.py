"""pint's cache does no harm when it is read-only, damaged, or being filled by another run."""

import os
import subprocess
import sys

LOOK_UP = "from metrolab.quantities.units import parse_unit; print(round(parse_unit('furlong').scale, 2))"


def look_up(folder, runs=1):
    environment = os.environ | {"XDG_CACHE_HOME": str(folder)}
    started = [subprocess.Popen([sys.executable, "-c", LOOK_UP], env=environment, stdout=-1) for _ in range(runs)]
    return {process.communicate()[0].strip() for process in started}


def test_the_cache_cannot_spoil_a_run(here):
    assert look_up(here, runs=3) == {b"201.17"}
    for path in here.rglob("*.pickle"):
        path.write_bytes(path.read_bytes()[:100])
    assert look_up(here) == look_up(here) == {b"201.17"}
    (here / "file").touch()
    assert look_up(here / "file") == {b"201.17"}
