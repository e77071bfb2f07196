import shutil
import threading
from types import SimpleNamespace

import httpx
import pytest

from metrolab.workbench.web.server import Workbench
from tests.conftest import require


@pytest.fixture
def served(tmp_path):
    """A workbench on a folder of its own, beside which lies a file that it must not reach."""
    folder = tmp_path / "lab"
    folder.mkdir()
    (tmp_path / "secret.csv").write_text("x\n4711.1\n4711.3\n")
    workbench = Workbench(folder)
    thread = threading.Thread(target=workbench.run_until_stopped)
    thread.start()
    address = workbench.guard.address
    origin = address.rsplit("/", 2)[0]
    with httpx.Client(base_url=address, headers={"Origin": origin}, trust_env=False, timeout=60) as client:
        yield SimpleNamespace(folder=folder, address=address, origin=origin, client=client, guard=workbench.guard)
    workbench.bench.evaluations.stopping.set()
    workbench.should_exit = True
    thread.join()


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import Error, sync_playwright

    installed = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    with sync_playwright() as playwright:
        try:
            chromium = playwright.chromium.launch(executable_path=installed)
        except Error:
            chromium = None
        require(chromium, "Chromium, on the PATH or from `playwright install chromium`")
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser, served):
    """No script may fail, and nothing may be asked of another address or refused by the content security policy."""
    faults = []

    def check_message(message):
        if "Content Security" in message.text:
            faults.append(message.text)

    def check_request(request):
        if not request.url.startswith((served.origin, "data:")):
            faults.append(request.url)

    context = browser.new_context(viewport={"width": 1366, "height": 768})
    context.on("weberror", lambda error: faults.append(str(error.error)))
    context.on("console", check_message)
    context.on("request", check_request)
    opened = context.new_page()
    # Playwright intercepts file choosers from a moment after a listener is added, and a key press can come first.
    opened.on("filechooser", lambda chooser: None)
    opened.goto(served.address)
    yield opened
    context.close()
    assert faults == []
