"""A real server, whose pages are very long or stop halfway."""

import time

import pytest

from tests.serving import STREAMLIT, serve
from tests.support import ROOT
from tests.wire import Client

LINES = 1500
APP = f"""
import time
import streamlit as st
from occupancy_ui.shell import server

def main():
    if st.button("Wait"):
        st.markdown("before")
        st.progress(0.5)
        time.sleep(600)
    for line in range({LINES}):
        st.markdown(str(line))

app = st.App(main, lifespan=server.lifespan)
"""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    script = tmp_path_factory.mktemp("delivery") / "app.py"
    script.write_text(APP)
    with serve([*STREAMLIT, str(script)], env={"PYTHONPATH": str(ROOT)}) as ours:
        yield ours
        ours.process.kill()


def test_a_long_page_arrives_whole_and_in_order(server):
    with Client(server.url) as client:
        assert client.words.split() == [str(line) for line in range(LINES)]


def test_a_slow_page_shows_how_far_it_has_come_and_can_be_left(server):
    with Client(server.url) as client:
        client.start("Wait")
        assert client.words == "before"
        client.run(until=time.monotonic() + 60)
        assert len(client.words.split()) == LINES
