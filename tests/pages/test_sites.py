import io
import json
import re
from dataclasses import replace
from datetime import date

import pandas as pd
import pytest

from occupancy_core import fit, read_survey, recommend
from occupancy_core.examples import pond_survey
from occupancy_core.field.selection import Rules, Sites
from occupancy_core.field.sources import example_ponds, read_sites
from occupancy_core.files.project import Loaded
from occupancy_core.files.project.paperwork import FixedCost, Paperwork
from occupancy_core.fitting.pilot import pilot_of
from occupancy_core.fitting.region import regional, stated_sizes
from occupancy_core.fitting.terms import Model
from occupancy_core.planning.fieldwork import Fieldwork, Rounds, SiteGroup
from occupancy_core.wording import margin
from occupancy_ui import compute
from occupancy_ui.compute.pool import Interrupted
from occupancy_ui.documents import field_pack, papers, proposal
from occupancy_ui.documents.blocks import Facts, Paragraph, Table
from occupancy_ui.report import findings
from occupancy_ui.report.part import Document
from occupancy_ui.settings import Work, shared
from occupancy_ui.shell.links import ANALYSIS, REPORT, SITES
from occupancy_ui.sites import answer, report, settings
from tests.pages.running import click, downloaded, enter, figures, open_page, rerun, words, work_of
from tests.support import sample
from tests.ui.keeping import kept, paper, remembering, set_up

PONDS = Sites(example_ponds(), rules=Rules(strata="habitat"))
APRIL = {settings.FIRST: date(2027, 4, 5), settings.LAST: date(2027, 5, 2), settings.A_DAY: 8}


@pytest.fixture(autouse=True)
def _no_workers(monkeypatch):
    monkeypatch.setattr(compute, "job", remembering())


def planned(*groups, sites=PONDS, **more):
    return Work(fieldwork=Fieldwork(groups, **more), sites=sites).changed(APRIL)


def table(app, label):
    return pd.read_csv(io.BytesIO(downloaded(app, label)))


def set_to(app, key, value):
    next(each for each in app if getattr(each, "key", None) == key).set_value(value)
    return rerun(app)


def test_the_example_opens_with_one_click_and_no_link_holds_it():
    app = open_page(SITES, strata="true", spares="true", calendar="true")
    click(app, "Open a worked example")
    work = work_of(app)
    drawn = {trace["name"]: len(trace["x"]) for trace in figures(app)[0]["data"]}
    assert sum(n for name, n in drawn.items() if name.startswith("Sites")) == work.fieldwork.sites
    assert sum(drawn.values()) - drawn["Scale"] == 800
    days = sum(len(trace["x"]) for trace in figures(app)[1]["data"])
    assert f"will take {days} crew-days" in words(app)
    assert "| farm | 560 |" in words(app)
    assert not any(word in str(app.query_params) for word in ("Pond", "habitat", "52."))


def test_an_unusable_site_gives_way_to_its_spare_in_every_file():
    app = open_page(SITES, work=planned(SiteGroup(20, 3)))
    before, spares = table(app, "The crews"), table(app, "The spares")
    lost = before.iloc[0]
    spare = spares[spares["stratum"] == lost["stratum"]]["site"].iloc[0]
    set_to(app, "sites-Sites that proved unusable", [lost["site"]])
    after = table(app, "The crews")
    assert after["site"].tolist() == before["site"].replace(lost["site"], spare).tolist()
    assert after["date"].equals(before["date"])
    assert lost["site"].encode() not in downloaded(app, "GPX")


@pytest.mark.parametrize("remedy", ["Use the plan that fits", "End the season on", "Send 3 crews"])
def test_each_remedy_makes_the_plan_fit(remedy):
    app = open_page(SITES, work=planned(SiteGroup(52, 8)))
    assert "416 visits need at least 52 crew-days, and you have 40" in words(app)
    assert len(table(click(app, remedy), "The crews")) == (
        work_of(app).fieldwork.sites * work_of(app).fieldwork.visits
    )


def test_a_list_in_metres_asks_for_its_system_and_a_wrong_one_loses_nothing():
    rows = "".join(f"P{n},{400_000 + 700 * n},{250_000 + 90 * n * n}\n" for n in range(30))
    sites = Sites(read_sites([("ponds.csv", f"site,x,y\n{rows}".encode())]))
    app = open_page(SITES, work=planned(SiteGroup(10, 3), sites=sites))
    assert not figures(set_to(app, "sites-Coordinate system", "nonsense"))
    set_to(app, "sites-Coordinate system", "27700")
    assert table(app, "The field sheet")["latitude"].between(52.1, 52.9).all()


def test_groups_are_matched_to_a_column_and_strata_take_typed_numbers():
    groups = SiteGroup(10, 3, "Wood"), SiteGroup(12, 3, "Open")
    app = open_page(SITES, work=planned(*groups, sites=replace(PONDS, rules=Rules())))
    assert not figures(app)
    next(box for box in app.selectbox if "Open" in box.label).set_value("heath")
    assert table(rerun(app), "The field sheet")["habitat"].value_counts().to_dict() == {
        "heath": 12,
        "wood": 10,
    }
    app = set_to(
        open_page(SITES, work=planned(SiteGroup(40, 3)), strata="true"), "sites-1-share", "15"
    )
    drawn = table(app, "The field sheet")["stratum"].value_counts().to_dict()
    assert drawn == {"farm": 28, "heath": 15, "wood": 8}


PLANS = {
    "cameras": planned(
        SiteGroup(16, 2), visit_days=5, rounds=Rounds(8, "camera", date(2027, 4, 5), 10)
    ),
    "monitoring": planned(*(SiteGroup(12, 3, year=year, permanent=8) for year in (1, 2))),
    "species": planned(SiteGroup(6, 4), SiteGroup(6, 1), species=("Newt", "Frog")),
    "too long": planned(SiteGroup(100, 4)),
}


@pytest.mark.parametrize("work", PLANS.values(), ids=PLANS)
def test_every_kind_of_plan_becomes_a_pack_with_a_sheet_for_every_site(work):
    app = click(click(open_page(SITES, work=work), "Keep this"), "Make the field pack")
    (kept,) = work_of(app).findings
    pack = downloaded(app, "Download as a web page").decode()
    assert "could not be worked out" not in pack
    drawn = kept.inputs.sites.drawn
    positions = PONDS.listed.table.set_index("site").loc[[*drawn.main, *drawn.spares], "latitude"]
    assert all(name in pack and f"{latitude:.5f}" in pack for name, latitude in positions.items())
    assert "seed 1" in pack
    assert findings.question_of(kept) == report.QUESTION


def test_the_headline_is_the_regions_by_stated_or_typed_sizes():
    survey = read_survey(sample("cases/studies/three_strata.csv"))
    assert "region is 0.31" in words(open_page(ANALYSIS, survey))
    covariates = survey.site_covariates[["stratum"]].rename(columns={"stratum": "habitat"})
    app = open_page(ANALYSIS, replace(survey, site_covariates=covariates), region="true")
    assert "of the surveyed sites" in words(app)
    enter(app, settings.STRATA, "habitat")
    for number, size in enumerate(["560", "80", "160"]):
        assert "region is" not in words(app)
        set_to(app, f"size-{number}", size)
    assert "region is 0.31" in words(app)


def test_analysis_predicts_to_every_candidate_as_a_map_a_csv_and_a_geojson():
    work = work_of(open_page(SITES, work=planned(SiteGroup(40, 3))))
    survey = read_survey(sample("cases/studies/three_strata.csv"))
    app = open_page(ANALYSIS, survey, work, region="true")
    predicted = table(app, "Predictions as CSV")
    assert len(predicted) == 800
    assert predicted["psi"].mean() == pytest.approx(0.3057, abs=1e-3)
    assert any(len(trace.get("x", ())) == 800 for each in figures(app) for trace in each["data"])
    features = json.loads(downloaded(app, "Predictions as GeoJSON"))["features"]
    assert [each["geometry"]["coordinates"] for each in features] == (
        PONDS.listed.table[["longitude", "latitude"]].to_numpy().tolist()
    )


def test_the_results_hold_no_position_unless_the_map_is_asked_for():
    survey = read_survey(sample("cases/studies/three_strata.csv"))
    places = PONDS.listed.table[["latitude", "longitude"]][:120].reset_index(drop=True)
    survey = replace(survey, site_covariates=survey.site_covariates.join(places))
    work = work_of(click(open_page(ANALYSIS, survey, planned(SiteGroup(40, 3))), "Keep this"))
    results = downloaded(open_page(REPORT, work=work), "Download as a web page").decode()
    assert "region is 0.31" in results
    assert not re.search(r"52\.[2-6]|Map of", results)
    asked = replace(work, findings=(replace(work.findings[0], parts={"region_map": True}),))
    assert b"Map of predicted" in downloaded(
        open_page(REPORT, work=asked), "Download as a web page"
    )


def test_the_proposal_says_how_the_sites_were_drawn_and_when_but_not_where():
    work = work_of(click(open_page(SITES, work=planned(SiteGroup(40, 3))), "Keep this"))
    written = repr(paper(work, Document.PROPOSAL))
    assert all(each in written for each in ("40 sites", "5 April 2027", "pivotal"))
    assert not re.search(r"52\.[2-6]|52°|Map of", written)


def test_without_a_draw_there_is_no_pack_to_make():
    app = open_page(SITES, work=planned(SiteGroup(9, 3, "Near"), SiteGroup(9, 3, "Far")))
    assert app.warning
    assert "Make the field pack" not in [each.label for each in app.button]


@pytest.mark.parametrize("key", ["budget", "monitoring", "effect", "sites"])
def test_every_plans_sheets_have_room_for_the_pilots_covariates_of_a_visit(key):
    fitted = fit(pond_survey(), ["fish"], ["water temperature", "shade", "visit"])
    work = kept(Work(sites=PONDS).with_pilot(pilot_of(fitted)), key)
    (held,) = papers.held(work, Document.FIELD_PACK)
    assert held.fieldwork.conditions == ("water temperature",)
    ((_, (sheet, *_)),) = field_pack.files([held])
    assert "water temperature2" in sheet.make()
    form = paper(work, Document.FIELD_PACK).blocks[-1]
    assert "water temperature" in (*form.head, form.rows[2][1])


def test_a_crews_sheet_brings_its_own_instructions_so_that_they_need_no_page():
    work = kept(planned(SiteGroup(12, 3)), "sites")
    blocks = paper(work, Document.FIELD_PACK).blocks
    said = Paragraph(report._crew_sheets(work).finding)
    before = [blocks[place - 1] for place, each in enumerate(blocks) if each == said]
    assert len(before) == work[settings.CREWS]
    assert all(each.new_page for each in before)


@pytest.mark.parametrize("name", ["stratum", "habitat"])
def test_strata_that_are_also_a_term_get_one_chart_and_one_table(name):
    survey = read_survey(sample("cases/studies/three_strata.csv"))
    covariates = survey.site_covariates.assign(habitat=survey.site_covariates["stratum"])
    survey, work = replace(survey, site_covariates=covariates), Work(model=Model(((name,),)))
    app = open_page(ANALYSIS, survey, work)
    assert (len(figures(app)), "| heath |" in words(app)) == (1, False)
    app = open_page(ANALYSIS, survey, work, by_stratum="true", terms="true", by_site="true")
    assert len(re.findall(r"^\| heath \|", words(app), re.MULTILINE)) == 1
    results = paper(kept(work_of(app), "analysis"), Document.RESULTS).blocks
    assert sum(row[0] == "heath" for b in results if isinstance(b, Table) for row in b.rows) == 1


SUMMER = Paperwork(opens=date(2031, 5, 1), closes=date(2031, 7, 31), gap_days=7)


def _with_a_season():
    return replace(kept(set_up(budget__budget=120), "budget", paperwork=SUMMER), sites=PONDS)


def _cautions(work, document):
    blocks = paper(work, document).blocks
    return sum(isinstance(each, Paragraph) and each.style == "warning" for each in blocks)


def test_the_crews_get_the_season_that_the_plan_was_given():
    app = open_page(SITES, work=_with_a_season())
    stops = answer.calendar(work_of(app)).stops.astype({"date": "M8[s]"}).sort_values("date")
    assert stops["date"].between("2031-05-01", "2031-07-31").all()
    assert stops.groupby("site")["date"].diff().min().days >= 7
    assert work_of(enter(app, settings.GAP, 2))[settings.GAP] == 2


@pytest.mark.parametrize("document", [Document.PROPOSAL, Document.FIELD_PACK])
@pytest.mark.parametrize(
    "change",
    [
        {settings.FIRST: date(2031, 3, 3)},
        {settings.LAST: None, settings.GAP: 60},
        {settings.GAP: 2},
    ],
)
def test_a_calendar_that_breaks_the_plans_season_is_named(document, change):
    work = work_of(open_page(SITES, work=_with_a_season()))
    agreeing, broken = (kept(each, "sites") for each in (work, work.changed(change)))
    assert _cautions(broken, document) == _cautions(agreeing, document) + 1


def test_a_plan_for_several_species_is_judged_by_the_hardest():
    work = set_up(several=True, species=[("easy", 0.3, 0.6), ("shy", 0.2, 0.15)])
    work = replace(work, sites=PONDS)
    alone = replace(set_up(psi=0.2, p=0.15), sites=PONDS, fieldwork=answer.plan(work))
    assert answer.truth(work).name == "shy"
    assert answer.precision(work)[1] == answer.precision(alone)[1]
    assert shared.SEVERAL in report.strata(work).inputs


def test_the_precision_shows_what_it_allows_for():
    app = open_page(SITES, work=set_up(planned(SiteGroup(60, 4)), spread=1.5))
    app.session_state["strata"] = True
    assert shared.ALLOW_UNEVEN.label in [each.label for each in rerun(app).toggle]
    assert shared.SPREAD in report.strata(work_of(app)).inputs


def test_an_interrupted_weighting_is_not_taken_for_a_survey_without_strata(monkeypatch):
    survey, job = pond_survey(), compute.job
    sizes = [("ponds", name, 100) for name in survey.site_covariates["fish"].unique()]
    work = set_up(analysis__strata="fish", analysis__stratum_sizes=sizes)

    def busy(label, function, *args, **kwargs):
        if function is regional:
            raise Interrupted("The server is busy.")
        return job(label, function, *args, **kwargs)

    monkeypatch.setattr(compute, "job", busy)
    with pytest.raises(Interrupted):
        kept(replace(work, loaded=Loaded(survey, "ponds")), "analysis")


def test_a_visit_of_hours_is_not_rounded_to_days():
    work = kept(set_up(p_days=0.25, budget__budget=120), "budget")
    (plan,) = papers.held(work, Document.PROPOSAL)
    assert dict(field_pack.outline(plan))["One visit"] == "6 hours"


def test_the_protocol_keeps_its_season_and_gap_once_sites_are_drawn():
    def lines(work):
        facts = next(b for b in paper(work, Document.FIELD_PACK).blocks if isinstance(b, Facts))
        return [dict(facts.rows)[name] for name in ("Season", "Spacing")]

    drawn = kept(work_of(open_page(SITES, work=_with_a_season())), "sites")
    assert lines(drawn) == lines(_with_a_season())
    assert lines(replace(drawn, findings=drawn.findings[1:])) == lines(drawn)


@pytest.mark.parametrize("document", [Document.PROPOSAL, Document.FIELD_PACK])
def test_a_season_that_cannot_hold_the_visits_is_named_and_a_button_lengthens_it(document):
    short = kept(Work(), "budget", paperwork=replace(SUMMER, closes=date(2031, 5, 9)))
    app = set_to(open_page(REPORT, work=short), "document", document.value)
    assert len(app.warning) == 1
    mended = work_of(click(app, "End the season on"))
    assert not app.warning
    assert _cautions(short, document) == _cautions(mended, document) + 1
    assert (mended.findings[0].paperwork.closes - SUMMER.opens).days == 7 * (
        answer.plan(short).visits - 1
    )


def test_costs_beyond_the_budget_are_named_and_a_button_plans_within_it():
    work = set_up(unit="money", currency="£", site_cost=60, visit_cost=30, budget__amount=20_000)
    assert not open_page(REPORT, work=kept(work, "budget")).warning
    extras = Paperwork(fixed_costs=(FixedCost("Boat", 500),), contingency=0.1)
    app = open_page(REPORT, work=(over := kept(work, "budget", paperwork=extras)))
    assert len(app.warning) == 1
    mended = work_of(click(app, "Plan again with £17,681"))
    (plan,) = papers.held(mended, Document.PROPOSAL)
    assert 19_500 < plan.finding.paperwork.ledger(plan.fieldwork)["amount"].sum() <= 20_000
    assert not app.warning
    assert not list(proposal.over_budget(plan))
    assert _cautions(over, Document.PROPOSAL) == _cautions(mended, Document.PROPOSAL) + 1


def test_a_pack_with_drawn_sites_has_no_second_plan_for_the_same_species():
    def held(work):
        return [each.finding.number for each in papers.held(work, Document.FIELD_PACK)]

    work = kept(kept(Work(sites=PONDS), "budget"), "monitoring")
    work = kept(work, "monitoring", paperwork=Paperwork(species="Owl"))
    work = work_of(click(open_page(SITES, work=work), "Keep this"))
    assert held(work) == [1, 3, 4]
    app = set_to(open_page(REPORT, work=kept(work, "monitoring")), "document", "Field pack")
    assert held(work_of(click(app, "Leave out"))) == [1, 3, 4]


def test_the_printed_map_names_every_site_and_spare_of_an_ordinary_draw():
    work = planned(SiteGroup(40, 3))
    (names,) = (t for t in answer.site_map(work, True).to_dict()["data"] if t["mode"] == "text")
    drawn = answer.selection(work).drawn
    assert {f"Pond {name}" for name in names["text"]} == {*drawn.main, *drawn.spares}


def test_a_stratum_that_is_too_small_to_estimate_gets_no_figure():
    cells = report.strata(planned(SiteGroup(40, 3))).tables[0].cells.set_index("Stratum")
    assert cells["Typical error"].str[0][["farm", "heath"]].tolist() == ["±", "–"]


def test_the_plan_that_fits_keeps_to_the_limits_of_the_plan_that_did_not():
    def fitting(**limits):
        work = replace(set_up(budget__budget=320, **limits), sites=PONDS)
        return answer.best_that_fits(work.changed(APRIL | {settings.GAP: 10, settings.CREWS: 6}))[0]

    assert fitting(budget__max_visits=4).sites > 80
    assert fitting(budget__max_visits=4, budget__max_sites=80).sites == 80
    quick = replace(set_up(budget__budget=900, budget__max_visits=3, p=0.1), sites=PONDS)
    assert answer.best_that_fits(quick.changed(APRIL | {settings.CREWS: 1}))[0].visits == 3


def test_a_second_draw_takes_the_first_ones_place_in_the_pack_and_the_proposal_says_so():
    first = kept(kept(Work(sites=PONDS), "budget"), "sites")
    smaller = replace(first, fieldwork=Fieldwork((SiteGroup(40, 3),)))
    second = work_of(click(open_page(SITES, work=smaller), "Keep this"))
    assert [each.finding.number for each in papers.held(second, Document.FIELD_PACK)] == [3]
    assert _cautions(second, Document.PROPOSAL) == _cautions(first, Document.PROPOSAL) + 1
    facts = next(b for b in paper(second, Document.FIELD_PACK).blocks if isinstance(b, Facts))
    assert all(each.name in str(facts.rows) for each in second.findings[:2])


def test_the_proposal_gives_the_precision_of_an_unequal_draw():
    rules = Rules(strata="habitat", shares=(("farm", 10), ("wood", 25), ("heath", 25)))
    work = planned(SiteGroup(60, 4), sites=replace(PONDS, rules=rules))
    blocks = paper(kept(work, "sites"), Document.PROPOSAL).blocks
    said = " ".join(each.text for each in blocks if isinstance(each, Paragraph))
    assert margin(answer.precision(work)[1]) in said


def test_a_plan_from_a_stratified_survey_starts_from_the_region():
    survey = read_survey(sample("cases/studies/three_strata.csv"))
    region, fitted = regional(survey, Model(), stated_sizes(survey)), fit(survey)
    assert abs(region.mean - fitted.psi) > 0.1
    pilot = work_of(click(open_page(ANALYSIS, survey), "Plan a survey with")).pilot
    assert pilot.psi_interval == pytest.approx((region.lower, region.upper))
    assert pilot.psi == recommend(fitted, 600).truth.psi == pytest.approx(region.mean)
