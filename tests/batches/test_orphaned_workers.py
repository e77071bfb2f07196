"""The workers of a batch end when the process that started them is killed."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import pytest

PROGRAM = """
import os, time
from metrolab import cores
from metrolab.batches import workers

def work(item):
    if item == 2:
        print(os.getpid(), flush=True)
    time.sleep(0.1 if item < 2 else 60)

if __name__ == "__main__":
    cores.available = lambda: 2
    list(workers.map_in_order(work, range(100), None, processes=True))
"""


@pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals and process groups")
@pytest.mark.parametrize("signal_name", ["SIGTERM", "SIGKILL"])
def test_workers_end_with_their_parent(tmp_path, signal_name):
    program = tmp_path / "program.py"
    program.write_text(PROGRAM, encoding="utf-8")
    parent = subprocess.Popen([sys.executable, program], stdout=subprocess.PIPE, start_new_session=True)
    try:
        busy_worker = int(parent.stdout.readline())
        assert busy_worker != parent.pid
        parent.send_signal(getattr(signal, signal_name))
        parent.communicate(timeout=30)  # The pipe closes only when every process that has inherited it has ended.
    except BaseException:
        with suppress(ProcessLookupError):
            os.killpg(parent.pid, signal.SIGKILL)
        raise
