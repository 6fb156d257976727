"""An upload stays in its own session's memory, and its names stay text."""

import pytest
from playwright.sync_api import expect

from occupancy_ui.shell import links
from tests.serving import serve, settle

# Python loads this into the server and its workers. It reports, and then refuses, any contact
# with another host, and reports any file opened for writing.
WATCHER = """
import os, sys

def watch(event, arguments):
    writing = event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)
    if writing and isinstance(arguments[0], str):
        print("WROTE", arguments[0], file=sys.stderr, flush=True)
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo"):
        target = arguments[0] if event == "socket.getaddrinfo" else arguments[1][0]
        if target not in ("127.0.0.1", "localhost", None):
            print("CONTACTED", target, file=sys.stderr, flush=True)
            raise OSError("refused by the test")

sys.addaudithook(watch)
print("WATCHING", file=sys.stderr, flush=True)
"""
NAMES = [
    "![x](http://names.invalid/a.png)",
    "<img src=http://names.invalid/b.png>",
    "www.names.invalid :smile: :material/bolt: :red[x] **b** $x$ a@names.invalid",
]


def upload(visitor, name, text):
    file = {"name": name, "mimeType": "text/csv", "buffer": text.encode()}
    visitor.page.locator("input[type=file]").first.set_input_files(file)
    settle(visitor.page)


def test_a_large_upload_reaches_no_disk_host_link_or_other_visitor(new_visitor, tmp_path):
    (tmp_path / "sitecustomize.py").write_text(WATCHER)
    name = "Secret grove " * 8
    rows = (f"{name}{i},{i % 2},0,{int(i % 4 == 1)},{int(i % 7 == 0)}" for i in range(10_000))
    text = "site,y1,y2,y3,y4\n" + "\n".join(rows)
    assert len(text) > 2**20
    env = {"PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    with (tmp_path / "log").open("w") as log, serve(env=env, log=log) as server:
        owner, other = new_visitor(server.url), new_visitor(server.url)
        owner.open("your_data")
        upload(owner, "Secret.csv", text)
        expect(owner.answer).to_contain_text("Occupancy is estimated")
        owner.go(links.LIKELIHOOD)
        expect(owner.page.get_by_text("Your survey, Secret.csv")).to_be_visible()
        assert owner.page.url == f"{server.url}/likelihood"
        for address in ("likelihood", "your_data", "analysis"):
            other.open(address)
            assert "Secret" not in other.page.content()
    logged = (tmp_path / "log").read_text()
    assert logged.count("WATCHING") >= 2
    assert "Secret" not in logged
    events = [line for line in logged.splitlines() if line.startswith(("WROTE", "CONTACTED"))]
    # A worker tells the kernel to stop it first if memory runs out. Neither of these is a disk.
    assert set(events) <= {"WROTE /dev/null", "WROTE /proc/self/oom_score_adj"}


@pytest.mark.parametrize("name", NAMES)
def test_names_from_a_file_stay_text(visitor, name):
    visitor.open("your_data")
    rows = "".join(f'"{name}{i}",{i % 2},{int(i % 4 == 1)},0,"{name}{i % 3}"\n' for i in range(24))
    upload(visitor, f"{name}.csv".replace("/", "|"), f'site,y1,y2,y3,"{name}"\n{rows}')
    expect(visitor.answer).to_contain_text("Occupancy is estimated")
    main = visitor.page.get_by_test_id("stMain")
    for page in (links.LIKELIHOOD, links.ANALYSIS, links.YOUR_DATA):
        visitor.go(page)
        assert name.replace("/", "|") in main.inner_text().replace("\u2060", "")
        assert main.locator("img, .katex, a[href*='names.invalid']").count() == 0

    rows = "".join(f"s{i},0,1,0\n" for i in range(20))
    upload(visitor, "typo.csv", f'site,y1,y2,y3\n{rows}t,0,"{name}",1\n')
    error = visitor.page.get_by_test_id("stAlert").first
    expect(error).to_contain_text("names")
    assert name[:30] in error.inner_text().replace("\u2060", "")
    assert main.locator("img, .katex, a[href*='names.invalid']").count() == 0
