"""From a file to a plan, a sheet or a document, through several pages of one session."""

import io
import re

import numpy as np
import pandas as pd

from occupancy_core import read_survey
from occupancy_core.fitting.summary import summarise_survey
from occupancy_core.survey import survey_from_counts
from occupancy_ui.shell import links
from tests.core.reading.records import study
from tests.pages.visitor import Visitor
from tests.support import sample


def files(*paths):
    return {file.name: file.read_bytes() for file in map(sample, paths)}


def as_csv(name, table):
    return {name: table.to_csv(index=False).encode()}


def with_files(*uploads):
    """A visitor who has put each upload in the next box."""
    visitor = Visitor(links.YOUR_DATA)
    for box, upload in enumerate(uploads):
        assert len(visitor.app.file_uploader) == box + 1
        visitor.upload(upload, box)
    return visitor


def test_a_camera_export_goes_from_one_drop_to_a_plan():
    export = study.camtrap_dp(study.simulate(places=40))
    marten = summarise_survey(read_survey(study.loose(export), species="American Marten")).fit
    visitor = with_files(export)
    visitor.click("American Marten")
    assert f"Occupancy is estimated at {marten.psi:.3f}" in visitor.answer
    assert "7-day visit" in visitor.answer
    visitor.click("Plan a survey with these estimates")
    assert "40 cameras" in visitor.answer

    visitor.go(links.YOUR_DATA)
    visitor.unfold("Plan for several of these species")
    visitor.click("Plan one survey for")
    assert visitor.title == links.CAMERAS.title
    assert "American Marten" in visitor.words


def test_records_become_a_rotation_whose_sheet_reads_back():
    records = pd.read_csv(sample("cases/camera_records.csv")).query("species == 'Marten'")
    planner = with_files(as_csv("pilot.csv", records), files("cases/camera_sites.csv"))
    assert "ccupancy is estimated" in planner.answer
    planner.click("Plan a survey with")
    assert planner.title == links.CAMERAS.title
    assert "40 cameras" in planner.answer
    assert planner.find("text_input", "Length of a visit, in days").placeholder == "7"
    planner.unfold("The calendar, and the deployment sheet")
    saved = io.BytesIO(planner.download("Download the deployment sheet"))
    sheet = pd.read_csv(saved, parse_dates=["start", "end"])
    days = (sheet["end"] - sheet["start"]).dt.days[0] + 1
    assert f"{sheet['round'].max()} rounds of {days} days" in planner.answer

    # In the field, one camera fails after a week, and 30 sites each record the species twice.
    sheet.loc[len(sheet) - 1, "end"] = sheet["start"].iloc[-1] + np.timedelta64(6, "D")
    found = pd.concat(
        pd.DataFrame({"site": sheet["site"], "timestamp": sheet[day] + np.timedelta64(5, "h")})[:30]
        for day in ("start", "end")
    ).assign(species="Marten")
    analyst = with_files(as_csv("records.csv", found), as_csv("sheet.csv", sheet))
    assert "ccupancy is estimated" in analyst.answer
    visits = (len(sheet) - 1) * days // 7 + 1
    assert f"{len(sheet)} sites, {visits:,} visits" in analyst.words


def test_a_classifiers_records_go_through_their_checklist_to_the_results():
    visitor = with_files(files(*(f"cases/studies/scored_calls{end}.csv" for end in ("", "_sites"))))
    visitor.type("Least score that counts", "0.7")
    assert "5 sites that rest on one or two clips, it is 0.267" in visitor.answer
    clips = pd.read_csv(io.BytesIO(visitor.download("Download the clips to check")))
    false = clips["site"].isin(clips["site"].unique()[:5])
    clips["correct"] = np.select([false, clips["order"] == 1], ["no", "yes"], "")
    labels = [box.label for box in visitor.app.file_uploader]
    visitor.upload(as_csv("checked.csv", clips), labels.index("Your checked list"))
    assert "16 detections at 16 sites" in visitor.words
    assert "0.267 (95% interval 0.17 to 0.39)" in visitor.answer
    visitor.go(links.ANALYSIS)
    visitor.keep()
    visitor.go(links.REPORT)
    results = visitor.document("Results")
    assert f"confirmed 16 clips and rejected {false.sum()}" in results
    assert "rejected by a person" in results


def test_from_the_trout_to_a_plan_for_the_effect_that_is_kept():
    visitor = with_files(files("data/trout_wide.csv"))
    assert "Occupancy is estimated" in visitor.answer
    visitor.go(links.ANALYSIS)
    visitor.choose("elevation", "Occupancy depends on")
    visitor.click("Plan to show the effect of elevation")
    assert visitor.title == links.EFFECT.title
    for words in ("chance of showing", "elevation", "0.07", "0.89"):
        assert words in visitor.answer
    assert int(re.search(r"(\d+)% chance", visitor.answer)[1]) >= 80
    assert "elevation" not in str(visitor.app.query_params)
    visitor.keep()


def test_from_the_owls_to_a_costed_programme_and_its_proposal():
    visitor = with_files(files("data/NSO.csv"))
    assert "55 sites" in visitor.words
    visitor.go(links.ANALYSIS)
    assert "no clear trend in occupancy from 1997 to 2001" in visitor.answer
    visitor.click("Plan monitoring from this survey")
    assert "Ten surveys of the same 55 sites × 6 visits" in visitor.answer
    assert "and for uneven detection between sites" in visitor.words
    visitor.type("Change to detect (%)", "-60")
    visitor.unfold("What would it cost")
    visitor.choose("hours")
    visitor.type("Cost per visit", "5")
    assert "as you set it costs 16,500 hours" in visitor.words
    visitor.click("Use: every 2 years")
    assert re.search(r"Five surveys .* chance of 8[012]%", visitor.answer)
    sites, visits = map(int, re.findall(r"\d+", visitor.answer)[:2])

    visitor.keep()
    visitor.go(links.REPORT)
    proposal = visitor.document("Proposal")
    for passage in (
        f"Five surveys of the same {sites} sites × {visits} visits over 10 years",
        f"{25 * sites * visits:,}",
        "surveys in years 1, 3, 5, 7 and 10",
    ):
        assert passage in proposal


def test_an_impact_from_its_plan_and_its_file_to_both_documents():
    visitor = with_files(files("cases/studies/wind_farm.csv"))
    assert "140 sites" in visitor.words
    visitor.go(links.ANALYSIS)
    visitor.go(links.POWER)
    visitor.choose("An impact")
    assert "100 impact and 100 control sites" in visitor.answer
    visitor.type("Impact sites", "70")
    visitor.keep()

    visitor.go(links.ANALYSIS)
    visitor.choose("Did a development")
    visitor.choose("turbines", "Impact sites")
    visitor.choose("2023", "First season after")
    assert "fell 0.38 more than at controls" in visitor.answer
    visitor.keep()

    visitor.go(links.REPORT)
    assert "The analysis plan" in visitor.document("Proposal")
    results = visitor.document("Results")
    for passage in (
        "fell 0.38 more",
        "laid down in the plan",
        "years before (3, not 2)",
        "speak only",
    ):
        assert passage in results


def test_from_a_part_filled_sheet_to_the_rest_of_its_season_and_a_field_pack():
    visitor = Visitor(links.BUDGET, psi=0.5, p=0.4, own_sites=52, own_visits=6, sheet="true")
    visitor.keep()
    sheet = pd.read_csv(io.BytesIO(visitor.download("Download a blank field sheet")))
    found = survey_from_counts(52, 3, 11, 13).detections.astype(int)
    sheet[["visit1", "visit2", "visit3"]] = [np.roll(row, n) for n, row in enumerate(found)]
    sheet[["date1", "date2", "date3"]] = "2026-05-04", "2026-05-11", "2026-05-18"
    visitor.go(links.YOUR_DATA)
    visitor.upload(as_csv("half.csv", sheet))
    visitor.click("Plan the rest of this season")
    assert "156 of the 312 planned" in visitor.words
    assert "against 0.4 planned" in visitor.words
    visitor.type("Left to spend (site-visits)", "260")
    visits, answer = 260 // 52, visitor.answer
    assert f"Make {visits} more visits to each of the 52 sites" in answer
    updated = pd.read_csv(io.BytesIO(visitor.download("The updated field sheet")))
    assert updated[["visit3", f"visit{3 + visits}"]].sum().tolist() == [sheet["visit3"].sum(), 0]
    visitor.keep()
    assert visitor.find("page_link", "Make a document of it").proto.page == links.REPORT.name
    visitor.go(links.REPORT)
    assert answer in visitor.document("Field pack")


def test_from_blank_visits_to_a_statement():
    visitor = Visitor(links.DETECTION, statement="true")
    visitor.type("Blank visits made", "4")
    assert "Make 5 more visits" in visitor.answer
    assert re.search(r"(?m)^\| What it does not show .*24\.1%", visitor.words)


def test_a_bad_amount_in_a_link_falls_back_to_the_default():
    visitor = Visitor(links.BUDGET, unit="money", amount="lots", visit_cost=2)
    assert "Survey 50 sites, 6 times" in visitor.answer
