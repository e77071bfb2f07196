"""It lets no one else in, and reaches nothing outside its folder."""

import subprocess
import sys

import httpx
import pytest

from metrolab import limits

BUDGET = 'format = 1\n[outputs]\nx = ""\n[inputs]\nx = %s\n'


def test_the_command_prints_its_address_first_and_listens_on_loopback(tmp_path):
    command = [sys.executable, "-m", "metrolab", "serve", tmp_path, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True) as server:
        try:
            address = server.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:")
            assert httpx.get(address, trust_env=False, timeout=60).status_code == 200
        finally:
            server.terminate()


def test_other_commands_do_not_import_it(here):
    code = "import sys; from metrolab.cli import main; main(['new', 'custom']); main(['run', 'custom.toml']); "
    code += "assert not any(name.startswith(('starlette', 'uvicorn', 'metrolab.workbench')) for name in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


def test_token_host_and_origin(served):
    client = served.client
    policy = client.get("").headers["content-security-policy"]
    assert "default-src 'none'" in policy
    assert "unsafe" not in policy
    for path in ("/", "/static/base.css", "/wrong/", f"/{served.guard.token[:-1]}/records"):
        assert client.get(served.origin + path).status_code == 403
    assert client.get("", headers={"Host": "other.example"}).status_code == 403
    for origin in ("http://other.example", "null"):
        assert client.post("new?kind=custom", headers={"Origin": origin}).status_code == 403
    del client.headers["Origin"]
    assert client.post("new?kind=custom").status_code == 403
    assert not any(served.folder.iterdir())


def test_the_browsers_address_serves_once(served):
    address = served.guard.single_use_address()
    assert [served.client.get(address).status_code for _ in range(2)] == [307, 403]


def test_no_name_or_link_leads_outside(served):
    secret = served.folder.parent / "secret.csv"
    (served.folder / "link.csv").symlink_to(secret)
    (served.folder / "up").symlink_to(served.folder.parent)
    for name in ("../secret.csv", str(secret), "link.csv", "up/secret.csv"):
        answer = served.client.get("download", params={"file": name})
        assert answer.status_code == 400
        assert "outside" in answer.text
        (served.folder / "b.toml").write_text(BUDGET % f"{{ readings = {{ file = '{name}' }} }}")
        for query in ({"open": "f-inputs-0-file"}, {"tab": "batch", "table": name}):
            shown = served.client.get("budget", params={"file": "b.toml"} | query).text
            assert "outside" in shown
            assert "4711" not in shown


@pytest.mark.parametrize(
    "table",
    [
        'series = { file = "../secret.csv", at = "x" }',
        'certificate = { logo = "../secret.csv" }',
        'curves = { c = { x = { file = "../secret.csv" }, y = [1, 2] } }',
    ],
)
def test_no_key_of_a_budget_leads_outside(served, table):
    (served.folder / "b.toml").write_text(f"{table}\n" + BUDGET % '"1.0(1)"')
    assert "outside" in served.client.get("budget?file=b.toml").text


def test_files_are_written_within_the_folder(served):
    (served.folder / "b.toml").write_text(BUDGET % '"1.0(1)"')
    for name in ("../out.csv", "..\\out.csv", "/out.csv", ".hidden", "b.toml"):
        kept = served.client.post("upload", params={"file": "b.toml", "name": name}, content=b"1").json()
        assert (served.folder / kept).read_bytes() == b"1"
        assert kept[0] != "."
    (served.folder / "certificates").symlink_to(served.folder.parent)
    assert served.client.post("issue?file=b.toml", json={"formats": ["html"]}).status_code == 400
    assert sorted(path.name for path in served.folder.parent.iterdir()) == ["lab", "secret.csv"]
    assert "1.0(1)" in (served.folder / "b.toml").read_text()


def test_a_page_from_the_folder_is_never_shown_and_sizes_are_limited(served):
    (served.folder / "page.html").write_text("<script>alert(1)</script>")
    assert served.client.get("download?file=page.html").headers["content-type"] == "application/octet-stream"
    (served.folder / "b.toml").write_text(BUDGET % '"1.0(1)"')
    edit = {"action": "text", "text": "#" * (limits.BUDGET_BYTES + 1)}
    answer = served.client.post("budget?file=b.toml", json={"base": BUDGET % '"1.0(1)"', "edits": [edit]})
    assert answer.status_code == 409
    assert (served.folder / "b.toml").stat().st_size < 100
