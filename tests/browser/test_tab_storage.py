"""Work outlives the server's session, and says so when it cannot."""

import numpy as np
import psutil
from playwright.sync_api import expect

from occupancy_core.files.project import Loaded, Project, read_project, write_project
from occupancy_core.survey import Survey
from occupancy_ui.project.tab import MOST_STORED
from occupancy_ui.shell import links
from tests.core.reading.records import study
from tests.serving import DASHBOARD, free_port, listening, settle
from tests.support import ROOT

PILOT = (ROOT / "tests/fixtures/cases/missing_covariates.csv").read_bytes()
# Lets a test cut the connection.
SPY = """
const send = WebSocket.prototype.send;
WebSocket.prototype.send = function (data) { window.socket = this; send.call(this, data); };
"""


def load_pilot(visitor):
    visitor.open("your_data")
    visitor.upload("ponds.csv", PILOT)
    expect(visitor.answer).to_contain_text("is estimated")
    visitor.go(links.ANALYSIS)
    expect(visitor.page.get_by_text("ponds.csv").first).to_be_visible()
    return visitor.answer.inner_text()


def session_of(visitor):
    return visitor.page.evaluate("plannerTab.session")


def await_another_session(visitor, old):
    visitor.page.wait_for_function(
        "old => plannerTab.session !== old && plannerTab.turn > 0", arg=old, timeout=120_000
    )
    settle(visitor.page)


def test_work_outlives_a_reload_a_long_break_and_a_restart(new_visitor):
    port = free_port()
    flags = f"--server.port={port} --server.headless=true --server.disconnectedSessionTTL=1"
    command = [*DASHBOARD, *flags.split()]
    with listening(command, port) as server:
        visitor = new_visitor(server.url)
        page = visitor.page
        visitor.inject(SPY)
        estimate = load_pilot(visitor)
        page.reload()
        expect(visitor.answer).to_have_text(estimate)

        visitor.go(links.MPLE)
        visitor.type("Sites", "37")
        before = session_of(visitor)
        visitor.context.set_offline(True)
        page.evaluate("socket.close()")
        # Longer than this server keeps a session: as ten minutes are for a usual one.
        page.wait_for_timeout(3000)
        visitor.context.set_offline(False)
        await_another_session(visitor, before)
        visitor.type("Visits per site", "7")
        visitor.go(links.ANALYSIS)
        expect(visitor.answer).to_have_text(estimate)

        waiting = new_visitor(server.url)
        waiting.open("mple?covariates=true&study_data_sets=1000")
        waiting.page.get_by_role("button", name="Run the covariate study").click()
        expect(waiting.page.get_by_text("Working.")).to_be_visible()
        before = session_of(visitor), session_of(waiting)
    with listening(command, port):
        await_another_session(waiting, before[1])
        expect(waiting.page.get_by_text("stopped before it finished")).to_be_visible()
        await_another_session(visitor, before[0])
        expect(visitor.answer).to_have_text(estimate)
        visitor.go(links.MPLE)
        visitor.shows({"Sites": "37", "Visits per site": "7"})
        visitor.go(links.YOUR_DATA)
        expect(page.get_by_text("ponds.csv").first).to_be_visible()


def test_visits_of_14_days_outlive_a_reload_with_the_files_and_one_without_them(visitor):
    page, export = visitor.page, study.camtrap_dp(study.simulate(places=20))
    files = [{"name": name, "mimeType": "", "buffer": data} for name, data in export.items()]
    days = page.get_by_role("textbox", name="Days per visit")
    visitor.open("your_data")
    page.locator("input[type=file]").first.set_input_files(files)
    visitor.click("American Marten")
    visitor.type("Days per visit", "14")
    expect(visitor.answer).to_contain_text("14-day visit")
    page.reload()
    expect(days).to_have_value("14")
    settle(page)
    page.evaluate("sessionStorage.removeItem('occupancy-planner:files')")
    page.reload()
    expect(visitor.answer).to_contain_text("14-day visit")
    expect(days).to_have_count(0)
    page.locator("input[type=file]").first.set_input_files(files)
    expect(days).to_have_value("14")
    expect(visitor.answer).to_contain_text("14-day visit")


def test_a_worker_that_dies_during_a_reload_costs_nothing(visitor, server):
    estimate, page = load_pilot(visitor), visitor.page
    stored = page.evaluate("sessionStorage['occupancy-planner:data']")
    workers = psutil.Process(server.process.pid).children()
    for worker in workers:
        worker.suspend()
    try:
        page.reload()
        expect(page.get_by_text("Opening the project")).to_be_visible()
    finally:
        for worker in workers:
            worker.kill()
    expect(page.locator("h1")).to_have_text("Your work is still in this tab")
    assert page.evaluate("sessionStorage['occupancy-planner:data']") == stored
    assert read_project(visitor.download("Save it")).loaded.name == "ponds.csv"
    visitor.click("Try again")
    expect(visitor.answer).to_have_text(estimate)
    expect(page.get_by_text("is gone")).to_have_count(0)


def test_the_browser_asks_before_unsaved_work_is_closed(new_visitor):
    visitor = new_visitor(alone=True)
    page, asked = visitor.page, []
    page.on("dialog", lambda dialog: (asked.append(dialog.type), dialog.dismiss()))
    load_pilot(visitor)
    with page.expect_event("dialog"):
        page.close(run_before_unload=True)
    visitor.go(links.REPORT)
    visitor.download("Save the project")
    page.wait_for_function("!plannerTab.work.unsaved")
    with page.expect_event("close"):
        page.close(run_before_unload=True)
    assert asked == ["beforeunload"]
    visitor.page = visitor.context.new_page()


def test_work_that_is_gone_is_said_to_be_gone_until_that_is_dismissed(visitor):
    load_pilot(visitor)
    gone = visitor.page.get_by_text("is gone")
    visitor.page.evaluate("sessionStorage.clear()")
    for _ in range(2):
        visitor.page.reload()
        expect(gone).to_be_visible()
        settle(visitor.page)
    visitor.click("Go on without it")
    expect(gone).to_have_count(0)


def test_a_survey_too_large_for_the_tab_is_offered_for_saving_and_then_missed(visitor):
    chance = np.random.default_rng(0)
    wind = chance.random((5000, 100))
    survey = Survey((wind < 0.02).astype(float), visit_covariates={"wind": wind})
    file = write_project(Project(loaded=Loaded(survey, "large.csv")))
    assert len(file) > MOST_STORED
    visitor.open("report")
    visitor.upload("large.occplan", file)
    expect(visitor.page.get_by_text("too large for this browser tab")).to_be_visible()
    visitor.go(links.DETECTION)
    saved = read_project(visitor.download("Save the project now"))
    assert (saved.loaded.survey.visit_covariates["wind"] == wind).all()
    visitor.type("Occupancy (ψ)", "0.25")
    visitor.open("analysis")
    expect(visitor.page.get_by_text("“large.csv” is gone")).to_be_visible()
    visitor.go(links.DETECTION)
    visitor.shows({"Occupancy (ψ)": "0.25"})


def test_a_browser_that_refuses_storage_is_noticed(visitor):
    visitor.inject("Storage.prototype.setItem = () => { throw Error('full'); }")
    load_pilot(visitor)
    expect(visitor.page.get_by_role("button", name="Save the project now")).to_be_visible()
