"""From a keystroke to the new result on the screen, in Chromium: python -m benchmarks.workbench"""

import shutil
import statistics
import subprocess
import sys
import tempfile

from playwright.sync_api import sync_playwright

from metrolab import shipped

EDIT = """async ([label, text]) => {
    const field = document.querySelector(`[aria-label="${label}"]`), start = performance.now();
    field.value = text;
    const page = document.getElementById("page");
    const shown = new Promise((resolve) => page.addEventListener("shown", resolve, { once: true }));
    field.dispatchEvent(new Event("input", { bubbles: true }));
    await shown;
    return performance.now() - start;
}"""
# By the name of a shipped budget: the label of the field that is typed into, and the pattern of its text.
CASES = {"new-bubble-pressure": ("Value of r", "0.25{} mm"), "gum-h1-end-gauge": ("Value of d_bar", "2{} nm")}


def time_edits(page, address, name):
    """Return the time in milliseconds that each of 40 edits of a budget takes to show its result."""
    label, pattern = CASES[name]
    page.goto(f"{address}budget?file={name}.toml")
    page.wait_for_selector("#trials")
    return [page.evaluate(EDIT, [label, pattern.format(number)]) for number in range(10, 50)]


def main():
    """Serve a temporary folder, and print the times for each case."""
    with tempfile.TemporaryDirectory() as folder, sync_playwright() as playwright:
        command = [sys.executable, "-m", "metrolab", "serve", folder, "--no-browser"]
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                address = server.stdout.readline().strip()
                page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
                for name in CASES:
                    shutil.copy(shipped.budget(name), folder)
                    times = time_edits(page, address, name)
                    print(f"{name}: median {statistics.median(times):.0f} ms, slowest {max(times):.0f} ms")
            finally:
                server.terminate()


if __name__ == "__main__":
    main()
