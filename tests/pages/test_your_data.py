from dataclasses import replace

import pytest

from occupancy_core import read_survey
from occupancy_core.examples import EXAMPLES, monitoring_programme
from occupancy_core.files.project import Project, write_project
from occupancy_core.fitting.summary import summarise_survey
from occupancy_ui.project import packing
from occupancy_ui.settings import shared
from occupancy_ui.shell import links
from occupancy_ui.your_data import overview
from occupancy_ui.your_data.settings import EXAMPLE, WAY
from tests.core.reading.files import xlsx
from tests.core.reading.records import study
from tests.pages.running import click, enter, figures, open_page, rerun, words, work_of
from tests.support import sample


def labelled(widgets, label):
    (widget,) = (widget for widget in widgets if widget.label == label)
    return widget


def way(app, name):
    return enter(app, WAY, name)


def topic(app, name):
    labelled(app.pills, "Change more").set_value(name)
    return rerun(app)


def drop(app, files, box=0):
    app.file_uploader[box].set_value([(name, data, "text/csv") for name, data in files.items()])
    return rerun(app)


def upload(app, name, content=None, box=0):
    return drop(
        app, {name: sample(f"cases/{name}").read_bytes() if content is None else content}, box
    )


def press(app, label):
    labelled(app.button, label).click()
    return rerun(app)


def loaded(app):
    return work_of(app).loaded


@pytest.fixture
def app():
    return open_page(links.YOUR_DATA)


def test_before_any_upload_it_shows_what_a_file_looks_like(app):
    assert "Pond A | 0 | 1 | 0" in words(app)
    assert loaded(app) is None


def test_a_file_gives_an_answer_and_a_picture(app):
    upload(app, "zero_effort.csv")
    assert "Occupancy is estimated at 0.648" in words(app)
    assert "no effort" in words(app)
    grid, *_, crosses = figures(app)[-1]["data"]
    assert grid["type"] == "heatmap"
    assert len(crosses["text"]) == 24 * 4 - 83


def test_a_file_in_question_leaves_the_earlier_survey_loaded(app):
    upload(app, "separation.csv")
    upload(app, "typo.csv", b"site,y1,y2\nA,0,1\nB,l,0\n")
    assert "Row 3, column “y1” holds “l”" in words(app)
    assert "separation.csv stays loaded" in words(app)
    assert loaded(press(app, "Detected")).survey.totals == (2, 4, 2, 2)
    press(app, "Undo all my choices")
    assert "holds “l”" in words(app)
    assert "holds “l”" not in words(press(app, "Go back to it"))


def test_the_species_is_asked_for_and_can_be_changed(app):
    upload(app, "legend_two_species.csv")
    press(app, "Fox")
    assert "estimated at 0.777" in words(app)
    labelled(app.selectbox, "Species").select("Badger")
    assert loaded(rerun(app)).name == "legend_two_species.csv (Badger)"


def test_many_options_come_as_a_list(app):
    rows = "".join(f"sp{name},A,{int(name == 'f')},0\n" for name in "abcdef")
    upload(app, "many.csv", f"species,site,y1,y2\n{rows}".encode())
    labelled(app.selectbox, "Your answer").select("spf")
    assert loaded(rerun(app)).survey.totals == (1, 2, 1, 1)


def test_another_sheet_can_be_chosen(app):
    upload(app, "book.xlsx", xlsx(A=[[0, 1], [0, 0]], B=[[1, 1], [1, 0], [0, 0]]).getvalue())
    labelled(app.selectbox, "Sheet or file with the detections").select("B")
    assert loaded(rerun(app)).survey.totals == (3, 6, 2, 3)


def test_an_unused_sheet_is_named_without_a_box_and_a_rival_can_be_read_instead(app):
    rows = [[0, 1], [0, 0], [1, 1]]
    upload(app, "book.xlsx", xlsx(A=rows, B=rows, Notes=[["By Ann"]]).getvalue())
    assert not app.info
    assert "“Notes” was not used" in " ".join(caption.value for caption in app.caption)
    assert loaded(press(app, "Read “B” instead")).survey.recipe.sheet == "B"


def test_dated_records_ask_for_their_site_list(app):
    upload(app, "camera_records.csv")
    assert "site list is needed" in words(app)
    upload(app, "camera_sites.csv", box=1)
    assert "estimated at 0.678" in words(app)
    labelled(app.text_input, "Days per visit").set_value("14")
    assert loaded(rerun(app)).survey.detections.shape == (20, 2)
    upload(app, "separation.csv")
    assert len(app.file_uploader) == 1


def test_pasted_cells_and_own_codes(app):
    way(app, "Paste cells").text_area[0].set_value("site\tv1\tv2\nA\tX\t0\nB\toff\t0")
    topic(rerun(app), "Codes and dates")
    labelled(app.text_input, "My own codes for a detection").set_value("x")
    labelled(rerun(app).text_input, "My own codes for a missed visit").set_value("9; off")
    assert loaded(rerun(app)).survey.totals == (2, 3, 1, 1)


def test_four_counts(app):
    assert "estimated at 0.595" in words(way(app, "Type four counts"))
    labelled(app.text_input, "Detections").set_value("3")
    assert "between 18 and 90 detections" in words(rerun(app))
    assert loaded(app).survey.totals[3] == 30
    assert labelled(app.text_input, "Detections").value == "3"


def test_every_example(app):
    way(app, "Use an example")
    for name in EXAMPLES:
        assert loaded(enter(app, EXAMPLE, name)).name == name
        assert figures(app)


def test_the_upload_and_its_answers_outlive_a_look_at_an_example(app):
    press(upload(app, "legend_two_species.csv"), "Fox")
    way(way(app, "Use an example"), "Upload a file")
    assert "estimated at 0.777" in words(app)
    assert loaded(press(app, "Remove")) is None


@pytest.mark.parametrize(
    ("content", "explanation"),
    [
        (b"site,y1\nA,0\nB,1", "cannot separate"),
        (b"y1,y2\n0,0\n0,0", "cannot be estimated"),
        (b"PK\x03\x04", "damaged"),
        (b"", "empty"),
    ],
)
def test_files_that_give_no_estimate_say_why(app, content, explanation):
    assert explanation in words(upload(app, "file.csv", content))


ODD_LAST_ROW = "\n".join(
    ["site,y1,y2,y3", *(f"S{i},{i % 2},{int(i % 4 == 1)},0" for i in range(1, 26)), "Control,0,1,1"]
).encode()


@pytest.mark.parametrize(("answer", "sites"), [("A site", 26), ("Not a site\\: leave it out", 25)])
def test_an_odd_site_name_gives_an_estimate_and_a_way_to_settle_it(app, answer, sites):
    upload(app, "odd.csv", ODD_LAST_ROW)
    assert "Occupancy is estimated" in words(app)
    assert "“Control”" in loaded(app).survey.warnings[0]
    survey = loaded(press(app, answer)).survey
    assert (survey.totals[0], survey.warnings) == (sites, ())


def test_rows_to_leave_out_are_never_guessed(app):
    names = set(loaded(upload(app, "odd.csv", ODD_LAST_ROW)).survey.site_names)
    topic(app, "Rows and sites")
    for typed, gone, message in (
        ("2-999999999", set(), "At most 1,000 rows"),
        ("S25", set(), "“S25” is not a row number"),
        ("2; Control", set(), "“Control” is not a row number"),
        ("row 25", {"S24"}, "row 25, starting “S24”"),
        ("2, 25 - 27", {"S1", "S24", "S25", "Control"}, "rows 2, 25, 26 and 27"),
    ):
        labelled(app.text_input, "Rows to leave out").set_value(typed)
        assert names - set(loaded(rerun(app)).survey.site_names) == gone
        assert message in words(app)


STUDY = study.simulate(places=30, years=(2023, 2024))


def test_the_halves_of_a_camera_survey_may_come_one_by_one(app):
    for names in (
        ["camera_records.csv", "camera_sites.csv"],
        ["camera_sites.csv", "camera_records.csv"],
    ):
        for name in names:
            upload(app, name)
        assert loaded(app).survey.totals == (20, 75, 10, 16)
        press(app, "Remove")
    upload(upload(app, "camera_sites.csv"), "camera_records.csv", box=1)
    assert loaded(app).survey.totals == (20, 75, 10, 16)
    upload(upload(app, "camera_records.csv"), "long_semicolons.csv")
    assert loaded(app).name == "long_semicolons.csv"


def test_threshold_season_and_visit_length(app):
    files = study.birdnet(STUDY)
    press(drop(app, files), "Martes americana \\(American Marten\\)")
    assert loaded(app) is None
    labelled(app.text_input, "Least score that counts").set_value("0,6")
    assert study.histories_of(loaded(rerun(app)).survey) == STUDY.histories()
    assert "30 sites in 2 years" in words(app)
    labelled(app.selectbox, "Season").select("2024")
    labelled(rerun(app).text_input, "Days per visit").set_value("5")
    expected = {n[:3]: h for n, h in STUDY.histories(5).items() if n.endswith("2024")}
    assert study.histories_of(loaded(rerun(app)).survey) == expected


def test_visits_in_each_season(app):
    topic(upload(app, "separation.csv"), "Seasons")
    for typed, rows in (("2", 60), ("two", 60), ("1, 1, 2", 90), ("3", 90), ("", 30)):
        labelled(app.text_input, "Visits in each season").set_value(typed)
        assert loaded(rerun(app)).survey.totals[:2] == (rows, 120)
        assert bool(app.error) == (typed in ("two", "3"))


def test_a_site_that_was_left_out_can_be_brought_back(app):
    names = ("camera_clock_reset.csv", "camera_clock_reset_sites.csv")
    drop(app, {name: sample(f"misread/{name}").read_bytes() for name in names})
    assert not app.info, "the remedy stands under its warning, and is no second message"
    assert loaded(press(app, "Leave out “C01” and “C02”")).survey.totals[0] == 10
    labelled(topic(app, "Rows and sites").multiselect, "Sites left out").unselect("C02")
    assert loaded(rerun(app)).survey.totals[0] == 11


def test_several_species_go_to_the_shared_table(app):
    files = study.camtrap_dp(STUDY)
    app.session_state["all_species"] = True
    drop(app, files)
    app.session_state["all_species"] = True
    next(b for b in app.button if b.label.startswith("Plan one survey")).click()
    rows = {name: numbers for name, *numbers in work_of(rerun(app))[shared.SEVERAL]}
    marten = summarise_survey(read_survey(study.loose(files), species="American Marten")).fit
    assert rows["Martes americana (American Marten)"] == pytest.approx([marten.psi, marten.p])
    assert work_of(app).species[0].pilot.visit_days == 7
    assert "Vulpes vulpes (Red Fox)" not in rows, "its occupancy is at the boundary"


def test_only_the_same_file_keeps_its_answers_unless_the_user_asks(app):
    first = b"site,y1,y2\nA,0,x\nB,1,0\n"
    press(upload(app, "a.csv", first), "Detected")
    assert "holds “x”" not in words(upload(app, "a.csv", first))
    assert "holds “x”" in words(upload(app, "a.csv", first + b"C,x,x\n"))
    assert "Codes for a detection: “x”." in words(app)
    assert "Length of a visit" not in words(app)
    assert loaded(press(app, "Read it the same way")).survey.totals == (3, 6, 3, 4)


def test_a_survey_from_elsewhere_is_not_replaced_by_an_older_upload(app):
    upload(app, "separation.csv")
    other = open_page(links.YOUR_DATA, read_survey(sample("cases/zero_effort.csv")))
    assert "pilot.csv: 24 sites" in words(other)
    app.session_state["_work"] = replace(work_of(app), loaded=loaded(other))
    assert loaded(rerun(app)).name == "pilot.csv"
    assert loaded(press(app, "Load it again")).name == "separation.csv"
    assert loaded(press(other, "Remove")) is None


def test_a_project_file_is_sent_to_the_report_page(app):
    upload(upload(app, "separation.csv"), "plan.occplan", write_project(Project()))
    assert "project file" in words(app)
    assert loaded(app).name == "separation.csv"


PONDS = [(f"P{n}", -1.5 + n / 100, 52 + n % 7 / 100) for n in range(30)]
WAYPOINTS = "".join(f'<wpt lat="{y}" lon="{x}"><name>{name}</name></wpt>' for name, x, y in PONDS)


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("ponds.csv", study.table("pond,longitude,latitude", PONDS)),
        ("ponds.gpx", f'<?xml version="1.0"?><gpx version="1.1">{WAYPOINTS}</gpx>'.encode()),
    ],
    ids=["table", "gpx"],
)
def test_a_list_of_candidates_is_sent_on_to_sites_and_schedule(app, name, content):
    upload(upload(app, "separation.csv"), name, content)
    assert not app.error
    work = work_of(press(app, "Choose my sites from this list"))
    assert (len(work.sites.listed.table), work.loaded.name) == (30, "separation.csv")


def test_undo_brings_back_a_survey_with_its_files_and_its_recipe(app):
    press(upload(app, "legend_two_species.csv"), "Fox")
    upload(app, "blank.csv", b"site,y1,y2\nA,0,0\nB,0,0")
    assert loaded(click(app, "Undo\\: Loaded")).name == "legend_two_species.csv (Fox)"
    labelled(app.selectbox, "Species").select("Badger")
    assert loaded(rerun(app)).name == "legend_two_species.csv (Badger)"


def test_a_project_keeps_the_recipe_for_the_same_files_and_offers_it_for_the_next(app):
    def season(year):
        return study.camtrap_dp(study.simulate(year, years=(year,)))

    press(drop(app, season(2023)), "Martes americana \\(American Marten\\)")
    labelled(app.text_input, "Days per visit").set_value("14")
    saved, _ = packing.unpacked(packing.packed(work_of(rerun(app))))
    assert not saved.given
    again = drop(open_page(links.YOUR_DATA, work=saved), season(2023))
    assert labelled(again.text_input, "Days per visit").value == "14"
    survey = loaded(press(drop(again, season(2024)), "Read it the same way")).survey
    assert study.histories_of(survey) == study.simulate(2024, years=(2024,)).histories(14)
    assert "same way" not in " ".join(b.label for b in upload(again, "separation.csv").button)


def test_a_part_filled_field_sheet_leads_to_the_rest_of_its_season(app):
    rows = [(f"S{n}", int(n % 3 == 0), int(n % 6 < 2), "", "") for n in range(30)]
    upload(app, "sheet.csv", study.table("site,visit1,visit2,visit3,visit4", rows))
    assert labelled(app.button, "Plan the rest of this season").proto.type == "primary"


def test_a_survey_of_several_seasons_counts_each_site_with_a_detection_once():
    survey = monitoring_programme()
    found = {place for place, row in zip(survey.places, survey.detections, strict=True) if 1 in row}
    assert len(found) < survey.totals[2]
    assert f" at {len(found)} " in overview.counts(survey)
