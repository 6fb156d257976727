"""The nginx block in docs/hosting.md: a sub-path, behind a password."""

import re
import shutil
import tempfile
from pathlib import Path

import pytest
import requests
from playwright.sync_api import expect

from occupancy_ui.shell import links
from tests.serving import free_port, listening, serve
from tests.support import ROOT, sample

pytestmark = pytest.mark.skipif(not shutil.which("nginx"), reason="nginx is not installed")


@pytest.fixture
def proxy():
    block = re.search(r"```nginx\n(.*?)```", (ROOT / "docs/hosting.md").read_text(), re.DOTALL)[1]
    port = free_port()
    with (
        tempfile.TemporaryDirectory() as folder,
        serve(env={"STREAMLIT_SERVER_BASE_URL_PATH": "planner"}) as server,
    ):
        home = Path(folder)
        home.chmod(0o755)
        (home / "planner.passwords").write_text("lab:{PLAIN}newt\n")
        block = block.replace("/etc/nginx", folder).replace(":8501", f":{server.port}")
        kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
        temporary = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in kinds)
        (home / "nginx.conf").write_text(
            f"daemon off; pid {folder}/pid; events {{}} http {{ access_log off; {temporary} "
            f"server {{ listen 127.0.0.1:{port}; {block} }} }}"
        )
        with listening(["nginx", "-e", "stderr", "-c", f"{folder}/nginx.conf"], port) as nginx:
            yield f"{nginx.url}/planner"


def test_upload_to_plan_through_the_proxy(proxy, new_visitor):
    for path in ("budget", "_stcore/stream", "_stcore/health"):
        assert requests.get(f"{proxy}/{path}", auth=("lab", "frog"), timeout=30).status_code == 401

    visitor = new_visitor(proxy, http_credentials={"username": "lab", "password": "newt"})
    visitor.open("your_data")
    visitor.page.locator("input[type=file]").first.set_input_files(
        sample("reference/simulated_200x4.csv")
    )
    expect(visitor.answer).to_contain_text("0.635")
    with visitor.page.expect_download() as download:
        visitor.page.get_by_role("button", name=re.compile("clean", re.IGNORECASE)).click()
    assert len(download.value.path().read_text().splitlines()) == 201
    visitor.page.get_by_role("button", name="Plan a survey with").click()
    expect(visitor.answer).to_contain_text(re.compile(r"Survey \d+ sites"))
    assert visitor.page.url.startswith(f"{proxy}/budget?")

    visitor.go(links.TOUR)
    with visitor.context.expect_page() as opened:
        visitor.page.get_by_role("link", name=re.compile(r"for exercise 1\b")).click()
    expect(opened.value.locator(".st-key-answer")).to_contain_text("Make 9 visits")
