"""Each field of the recipe can be set on the page, and the survey follows."""

import numpy as np
import pytest

from occupancy_core.reading import Recipe
from occupancy_ui.shell import links
from occupancy_ui.your_data.report import MORE_PARTS
from occupancy_ui.your_data.wording import VIEW
from tests.core.planning.test_false_records import answered, files
from tests.core.reading.files import histories, xlsx
from tests.core.reading.records.study import table
from tests.pages.running import downloaded, open_page, rerun, words, work_of
from tests.pages.test_your_data import drop, labelled, loaded, press, topic, upload


@pytest.fixture
def app():
    return open_page(links.YOUR_DATA)


def put(app, label, value):
    """Set the one widget with this label, whatever its kind."""
    widgets = [*app.selectbox, *app.multiselect, *app.text_input, *app.checkbox]
    labelled(widgets, label).set_value(value)
    return rerun(app)


def read(app):
    return histories(loaded(app).survey)


def is_open(app):
    return "Read this way" in words(app)


def test_the_view_opens_by_itself_for_all_but_our_own_sheet(app):
    assert is_open(upload(app, "separation.csv"))
    cleaned = downloaded(app, "Download the cleaned table")
    assert not is_open(upload(app, "cleaned.csv", cleaned))
    assert is_open(upload(app, "odd.csv", b"a,b\nred,tall\nblue,short"))
    assert VIEW in words(app)


def test_columns_by_the_run_then_merged_then_as_a_removal_design(app):
    upload(app, "f.csv", b"pond,a,b,c,d,e,f\nA,0,0,0,1,1,1\nB,0,0,0,0,0,0\nC,1,0,0,0,0,0")
    put(put(topic(app, "Many columns at once"), "From column", "a"), "To column", "f")
    assert read(press(app, "Apply")) == ["000111", "000000", "100000"]
    put(topic(app, "Visits"), "Columns of results in one visit", "2")
    assert read(app) == ["011", "000", "100"]
    put(app, "We stopped visiting a site once we found the species", True)
    assert read(app) == ["01.", "000", "1.."]
    assert read(press(app, "Undo my last change")) == ["011", "000", "100"]
    assert loaded(app).origin.recipe != Recipe()


def test_a_site_from_part_of_a_name_and_a_filter_with_its_account(app):
    rows = [
        (f"{s}_{v}", int(s == "A" or v == 3), "no" if v == 3 else "ok")
        for s in "AB"
        for v in (1, 2, 3)
    ]
    topic(upload(app, "f.csv", table("sample,detected,quality", rows)), "New column")
    put(put(app, "Make a column of", "A name up to its first _"), "From", "sample")
    assert read(press(app, "Add the column")) == ["111", "001"]
    put(topic(app, "Rows and sites"), "By the column", "quality")
    assert read(put(app, "Use only the rows where “quality” is", ["ok"])) == ["11", "00"]
    assert "| Rows | 6 | 4 | 2: where “quality” is not “ok” |" in words(app)
    (offer,) = MORE_PARTS["analysis"]
    printed = " ".join(each.cells.to_csv() for each in offer.make(work_of(app)).tables)
    assert "Detections,4,2," in printed
    assert "where “quality” is “ok”" in printed


def test_sheets_are_stacked_and_a_table_is_joined_on_a_key(app):
    head = ["site", "y1", "y2"]
    book = xlsx(
        North=[head, ["A", 0, 1], ["B", 0, 0]],
        South=[head, ["C", 1, 1]],
        Extra=[["depth", "tag"], [3, "C"], [1, "A"], [2, "B"], *([9, n] for n in "DEFG")],
    )
    upload(app, "book.xlsx", book.getvalue())
    assert "“Files and header”" in labelled(app.selectbox, "Sheet or file with the detections").help
    topic(app, "Files and header")
    assert read(put(app, "Detections", ["North", "South"])) == ["01", "00", "11"]
    put(put(put(app, "Covariates to join", ["Extra"]), "Look at", "Extra"), "Match by", ["tag"])
    assert list(loaded(app).survey.site_covariates["depth"]) == [1, 2, 3]


def test_the_alphabet_the_header_and_a_row_taken_for_a_total(app):
    cells = "My survey\nsite;y1;y2\nŁąka;0;1\nB;1;0\nC;0;0\nTotal;1;1"
    topic(upload(app, "f.csv", cells.encode("cp1250")), "Files and header")
    put(app, "Alphabet", "Central European (Windows)")
    assert loaded(app).survey.site_names == ("Łąka", "B", "C")
    assert read(put(app, "Rows that are not data", [])) == ["01", "10", "00", "11"]
    assert read(put(app, "Row with the column names", "3"))[0] == "10"


def test_a_short_deployment_is_offered_daily_visits_and_a_night_stays_whole(app):
    records = [("A", f"2024-06-0{when}", "Bat") for when in ("3 23:00", "4 02:00")]
    sites = [(site, "2024-06-03", "2024-06-05") for site in "AB"]
    files = {"r.csv": table("site,time,species", records), "s.csv": table("site,start,end", sites)}
    assert read(press(drop(app, files), "Make each day a visit")) == ["110", "000"]
    assert read(put(topic(app, "Visits"), "A day starts at", "12:00")) == ["100", "000"]


def test_seasons_side_by_side_under_any_names(app):
    upload(app, "f.csv", b"site,y1,y2,y3,y4\nA,0,1,1,1\nB,0,0,1,0")
    topic(app, "Seasons")
    for season, columns in (("wet", ["y1", "y2"]), ("dry", ["y3", "y4"])):
        press(put(put(app, "Or pick one season's columns", columns), "Their season", season), "Add")
    survey = loaded(app).survey
    assert (read(app), survey.seasons) == (["01", "00", "11", "10"], ("wet", "wet", "dry", "dry"))
    np.testing.assert_array_equal(
        loaded(press(app, "These are not seasons")).survey.totals, (2, 8, 2, 4)
    )


def test_a_checklist_comes_back_half_done_through_either_box(app):
    put(put(drop(app, files()), "Least score that counts", "0.7"), "Days per visit", "1")
    assert "may be too high" in words(app)
    assert "3 sites to check" in words(app)
    upload(app, "list.csv", answered("no", "yes", "", "", "", ""))
    assert read(app) == ["01..", "0000", "1...", "0000"]
    assert "1 site to check" in words(app)
    assert "None of this list's clips" in words(upload(app, "x.csv", b"correct,clip\nno,c", box=1))
    upload(app, "list.csv", answered("", "", "", "no", "yes", ""), box=1)
    assert read(app) == ["001.", "0000", "1...", "0000"]
    assert "too high" not in words(app)


def test_the_methods_give_a_visit_of_under_a_day_in_hours(app):
    upload(app, "f.csv", b"site,y.1,y.2,visit_days\nA,0,1,0.25\nB,1,1,0.25\nC,0,0,0.25")
    (offer,) = MORE_PARTS["analysis"]
    assert "6 hours" in offer.make(work_of(app)).methods


def test_sites_in_columns_are_turned(app):
    topic(upload(app, "f.csv", b"visit,A,B,C\nv1,0,1,0\nv2,1,1,0"), "Files and header")
    assert read(put(app, "The sites are in columns", True)) == ["01", "11", "00"]
