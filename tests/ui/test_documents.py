"""What the four documents hold, with a question that is made up for the purpose."""

import io
from dataclasses import replace
from datetime import date, timedelta
from urllib.parse import parse_qsl, urlsplit

import docx
import numpy as np
import pandas as pd
import pytest
from matplotlib.image import imread

from occupancy_core import InputError
from occupancy_core.files.project import Details
from occupancy_core.files.project.paperwork import FixedCost, LoggedVisit, Paperwork
from occupancy_core.notes import Note, codes, info
from occupancy_core.planning.fieldwork import Fieldwork, Rounds, SiteGroup
from occupancy_core.truth import Pilot
from occupancy_ui.compute.pool import Interrupted
from occupancy_ui.documents import as_html, as_word, field_pack, papers, picture
from occupancy_ui.documents.blocks import Facts, Link, Paragraph, Table
from occupancy_ui.documents.sheets import by_site, by_visit
from occupancy_ui.figures import chart
from occupancy_ui.report import findings
from occupancy_ui.report.part import Chart, Document, KeyFigure, Offer, Part, Question, TextTable
from occupancy_ui.report.references import MACKENZIE_2002, MORENO_LELE_2010
from occupancy_ui.settings import Work, link, shared
from occupancy_ui.shell import links
from tests.ui.keeping import TODAY, WebPage, kept, paper, set_up, word_text

DOUBT = Note("odd_site", "One site is named unlike the rest.")
PILOT = Pilot(0.43, 0.0038, (0.21, 0.74), None, "otters.xlsx", 41, 187, "ψ(elev) p(.)", (DOUBT,), 5)
PART = Part(
    "A plan",
    "Survey 15 sites.",
    key_figures=(KeyFigure("±0.21", "typical error"),),
    notes=(Note("small", "It is too small."), info("exact", "Every outcome was listed.")),
    tables=(TextTable(pd.DataFrame({"Cost": ["120 hours"]}), "Options"),),
    methods="We will survey 15 sites.",
    references=(MACKENZIE_2002,),
    assumptions=("The sites are a random sample.",),
    inputs=shared.SPECIES,
)
FIELDWORK = Fieldwork((SiteGroup(15, 3),))
LINE = Chart(chart.figure([{"x": [1, 2], "y": [3, 4]}], {}, {}), "The error falls")


@pytest.fixture
def ask(monkeypatch):
    """Registers a question that gives these parts, and keeps its answer."""
    known = {}
    monkeypatch.setattr(findings, "questions", lambda: known)

    def keep(*parts, work=None, document=Document.PROPOSAL, fieldwork=FIELDWORK, **changes):
        key, done = f"question_{len(known)}", changes.pop("done", False)
        offers = tuple(
            Offer(each.title, each.title, lambda _, part=each: part, main=True)
            if isinstance(each, Part)
            else each
            for each in parts or [PART]
        )
        plan = {"fieldwork": fieldwork and (lambda _: fieldwork), "done": lambda _: done}
        known[key] = Question(key, key, links.BUDGET, document, offers, **plan)
        return kept(work or Work(), key, **changes)

    return keep


def html_text(of):
    return WebPage(as_html(of)).text


def proposal(work):
    return html_text(paper(work, Document.PROPOSAL))


def tables(work, document):
    return [each for each in paper(work, document).blocks if isinstance(each, Table)]


@pytest.fixture(params=[html_text, lambda of: word_text(as_word(of))], ids=["html", "word"])
def text_of(request):
    return request.param


def test_it_holds_all_of_a_part_with_its_settings(ask, text_of):
    text = text_of(paper(ask(work=set_up(psi=0.2345)), Document.PROPOSAL))
    held = [PART.finding, "±0.21", "120 hours", PART.methods, *PART.assumptions, "0.2345"]
    held += [note.text for note in PART.notes] + [MACKENZIE_2002.full, "9 July 2031"]
    assert [phrase for phrase in held if phrase not in text] == []


def test_it_names_the_pilot_its_size_its_model_and_its_doubts(ask):
    text = proposal(ask(work=Work(pilot=PILOT)))
    held = "otters.xlsx", "41 sites", "187 visits", PILOT.model, DOUBT.text, "0.0038", "5 days"
    assert [phrase for phrase in (*held, "0.21 to 0.74") if phrase not in text] == []


def test_a_pilot_is_credited_only_for_what_rests_on_it(ask):
    work = Work(pilot=PILOT)
    assert PILOT.model not in proposal(ask(replace(PART, inputs=()), work=work))
    assert PILOT.model not in proposal(ask(work=set_up(work, p=0.5)))
    several = replace(PART, inputs=(shared.SEVERAL,))
    assert DOUBT.text in proposal(ask(several, work=Work().with_species([PILOT])))


def test_references_and_warnings_stand_once_and_come_from_the_parts(ask):
    text = proposal(ask(PART, replace(PART, title="More", methods=f"{MORENO_LELE_2010}")))
    counts = map(text.count, (MACKENZIE_2002.full, MORENO_LELE_2010.full, PART.warnings[0]))
    assert list(counts) == [1, 0, 1]


def test_a_link_gives_its_finding_and_one_with_a_pilot_has_none(ask):
    work = ask(work=set_up(psi=0.1 + 0.2, unit="hours"))
    (found,) = [each for each in paper(work, Document.PROPOSAL).blocks if isinstance(each, Link)]
    asked = dict(parse_qsl(urlsplit(found.address).query))
    opened = link.opened(Work(pilot=PILOT), links.BUDGET.name, asked).work
    assert (opened.truth, opened.costs) == (work.truth, work.costs)
    with_pilot = paper(ask(work=Work(pilot=PILOT)), Document.PROPOSAL)
    assert not any(isinstance(each, Link) for each in with_pilot.blocks)
    assert "project file" in html_text(with_pilot)


def test_an_answer_that_another_release_gave_is_not_changed_in_silence(ask):
    assert "Survey 12 sites." in proposal(ask(answer="Survey 12 sites."))
    assert proposal(ask()).count(PART.finding) == 1


def test_a_part_that_has_no_answer_says_why_but_one_that_was_interrupted_is_not_printed(ask):
    def failing(kind):
        def make(_):
            raise kind("Too few sites.")

        return Offer("more", "More", make, main=True)

    assert "Too few sites." in proposal(ask(PART, failing(InputError)))
    with pytest.raises(Interrupted):
        proposal(ask(PART, failing(Interrupted)))


def test_costs_add_up_by_item_and_by_year(ask):
    groups = tuple(SiteGroup(10, 3, year=year, permanent=6) for year in (1, 3))
    fieldwork = Fieldwork(groups, unit="EUR", site_cost=100, visit_cost=20)
    fixed = FixedCost("Boat", 500), FixedCost("Permit", 50, None), FixedCost("Report", 300, 4)
    paperwork = Paperwork(fixed_costs=fixed, contingency=0.1, first_year=2031)
    work = ask(fieldwork=fieldwork, paperwork=paperwork)
    by_item, by_year = (each for each in tables(work, Document.PROPOSAL) if each.totals)
    assert [row[1:] for row in by_item.rows] == [
        ("14", "100", "1,400"),
        ("60", "20", "1,200"),
        ("1", "500", "500"),
        ("2", "50", "100"),
        ("1", "300", "300"),
        ("", "", "350"),
        ("", "", "3,850"),
    ]
    assert by_year.rows == (
        ("2031", "1,600", "550", "215", "2,365"),
        ("2033", "1,000", "50", "105", "1,155"),
        ("2034", "0", "300", "30", "330"),
        ("Total", "2,600", "900", "350", "3,850"),
    )


def test_the_sheets_have_every_species_site_and_visit_that_is_due(ask):
    fieldwork = Fieldwork((SiteGroup(2, 10), SiteGroup(3, 2)), species=("Otter", "Mink"))
    work = ask(fieldwork=fieldwork)
    sheets = tables(work, Document.FIELD_PACK)
    for name in fieldwork.species:
        boxes = [cell for t in sheets for row in t.rows if row[1] == name for cell in row[2:-1]]
        assert boxes.count("") == 2 * 10 + 3 * 2
    ((_, (file,)),) = field_pack.files(papers.held(work, Document.FIELD_PACK))
    assert file.make()["species"].tolist() == [*fieldwork.species] * 5


def test_the_sheets_are_those_of_the_chosen_year_or_of_the_rounds(ask):
    programme = Fieldwork(tuple(SiteGroup(3, 2, year=year, permanent=2) for year in (1, 2)))
    work = ask(fieldwork=programme, paperwork=Paperwork(sheet_year=2))
    assert [row[0] for row in tables(work, Document.FIELD_PACK)[0].rows[::2]] == ["S1", "S2", "S4"]
    cameras = replace(FIELDWORK, rounds=Rounds(8, "camera", date(2031, 5, 1), 21, 2))
    (sheet,) = tables(ask(fieldwork=cameras), Document.FIELD_PACK)
    assert [row[3] for row in sheet.rows] == ["1 May 2031"] * 8 + ["24 May 2031"] * 7
    assert not tables(ask(fieldwork=Fieldwork((SiteGroup(150_000, 2),))), Document.FIELD_PACK)


def test_a_sheet_of_real_sites_has_their_positions_and_only_the_visits_that_are_due():
    fieldwork = Fieldwork((SiteGroup(1, 2), SiteGroup(1, 1)), conditions=("wind",))
    roster = fieldwork.roster().assign(latitude=[52.1, 52.2], longitude=[0.5, 0.6])
    (sheet,) = by_site(fieldwork, roster, "")
    assert sheet.rows[3:] == (
        ("S2", "52.20000", "Date", "", "–", ""),
        ("", "0.60000", "1 or 0", "", "–", ""),
        ("", "", "wind", "", "–", ""),
    )


@pytest.mark.parametrize("calendar", [{}, {"crew": 1, "date": TODAY, "order": 1}])
def test_a_sheet_of_visits_has_a_row_for_each_species_and_room_for_each_covariate(calendar):
    fieldwork = replace(FIELDWORK, species=("Otter", "Mink"), conditions=("wind", "Site"))
    stops = pd.DataFrame({"site": "A", "visit": [3, 4], **calendar})
    (sheet,) = by_visit("To come", fieldwork, stops).sheets
    assert sheet.head[-4:] == ("Detected", "wind", "Site", "Notes")
    assert "Date" in sheet.head
    site = sheet.head.index("Site")
    assert [row[site : site + 3] for row in sheet.rows] == [
        ("A", name, visit) for visit in "34" for name in fieldwork.species
    ]


@pytest.mark.parametrize("document", Document)
def test_a_finding_of_another_species_never_carries_the_projects(ask, document):
    own = Document.PROPOSAL if document is Document.FIELD_PACK else document
    work = Work(details=Details(species="Weta"))
    text = html_text(
        paper(ask(work=work, document=own, paperwork=Paperwork(species="Owl")), document)
    )
    assert ("Owl" in text, "Weta" in text) == (True, False)


def test_positions_are_in_the_field_pack_alone_unless_they_are_asked_for(ask):
    place = replace(PART, finding="At 52.1 N.")
    offers = [
        Offer(each.name, "Map", lambda _: place, main=True, positions=True, document=each)
        for each in (Document.FIELD_PACK, Document.PROPOSAL)
    ]
    assert place.finding in html_text(paper(ask(PART, *offers), Document.FIELD_PACK))
    assert place.finding not in proposal(ask(PART, *offers))
    assert place.finding in proposal(ask(PART, *offers, parts={"PROPOSAL": True}))


def test_a_statement_has_one_search_and_logs_no_result_of_one_that_was_not_made(ask):
    search = Fieldwork((SiteGroup(1, 3),), visit_names=("Torch", "Torch", "Trap"))
    log = Paperwork(log=(LoggedVisit(date(2031, 4, 2), "21:30"),) * 5)
    asked = {"document": Document.STATEMENT, "fieldwork": search, "paperwork": log}
    made = ask(done=True, **asked)
    both = ask(replace(PART, finding="Make 9 visits."), work=made, **asked)
    assert paper(both, Document.STATEMENT) == paper(made, Document.STATEMENT)
    rows = tables(made, Document.STATEMENT)[-2].rows
    assert [(row[0], row[1], row[-1]) for row in rows] == [
        (name, "2 April 2031", "Not found") for name in ("1: Torch", "2: Torch", "3: Trap")
    ]
    planned = paper(ask(**asked), Document.STATEMENT)
    assert "Not found" not in html_text(planned)
    assert planned.title != Document.STATEMENT
    assert [each.finding for each in papers.held(both, Document.FIELD_PACK)] == [both.findings[1]]


@pytest.mark.parametrize(
    ("days", "faults"),
    [
        ([(4, 1), (4, 4)], set()),
        ([(4, 3), (4, 1)], {"visits_too_close"}),
        ([(3, 31), (4, 9)], {"outside_season"}),
        ([(4, 1), (7, 30)], {"in_the_future"}),
    ],
)
def test_a_log_that_contradicts_the_statement_is_said_to(ask, days, faults):
    log = tuple(LoggedVisit(date(2031, *day)) for day in days)
    paperwork = Paperwork(opens=date(2031, 4, 1), closes=date(2031, 8, 1), gap_days=3, log=log)
    assert codes(notes := list(paperwork.faults(3, TODAY))) == faults
    work = ask(document=Document.STATEMENT, done=True, paperwork=paperwork)
    printed = paper(work, Document.STATEMENT).blocks
    assert all(Paragraph(note.text, "warning") in printed for note in notes)


@pytest.mark.parametrize("document", Document)
def test_a_users_text_stays_text(ask, text_of, document):
    typed = '</title></td></w:t><img src="x"><script>alert(1)</script> &amp; =A1 **b** {{7*7}}'
    table = TextTable(pd.DataFrame({typed: [typed]}), typed)
    figures, notes = (KeyFigure(typed, typed),), (Note("any", typed),)
    part = Part(typed, typed, key_figures=figures, notes=notes, tables=(table,), methods=typed)
    names = {"species": (typed, "Mink"), "visit_names": (typed,), "instructions": (typed,)}
    fieldwork = Fieldwork((SiteGroup(1, 1, typed),), unit=typed, **names)
    log, fixed = (LoggedVisit(None, typed, typed, typed),), (FixedCost(typed, 1),)

    def made(text):
        return ask(
            part,
            work=Work(details=Details(*[text] * 7)),
            document=Document.PROPOSAL if document is Document.FIELD_PACK else document,
            fieldwork=fieldwork,
            paperwork=Paperwork(place=text, log=log, fixed_costs=fixed),
            name=text,
        )

    written = paper(made(typed), document)
    assert text_of(written).count(typed) == repr(written).count(typed) - 1 > 10
    assert not {"img", "script"} & {tag for tag, _ in WebPage(as_html(written)).tags}


def test_word_takes_characters_that_xml_cannot_hold(ask):
    written = replace(paper(ask(), Document.PROPOSAL), title="Ötter\x00\x0b🦦 " * 40)
    assert word_text(as_word(written)).count("Ötter  🦦") == 40


def test_both_files_hold_the_figures_and_the_web_page_asks_for_nothing(ask):
    written = paper(ask(replace(PART, charts=(LINE,))), Document.PROPOSAL)
    page = WebPage(as_html(written))
    assert [each[:22] for each in page.values("src")] == ["data:image/png;base64,"]
    assert len(docx.Document(io.BytesIO(as_word(written))).inline_shapes) == 1


def test_a_picture_puts_a_point_where_the_figure_has_it():
    point = {"x": [100], "y": [0.25], "mode": "markers", "marker": {"color": "#FF0000", "size": 14}}
    hidden = {"visible": False}
    x, y = {"type": "log", "range": [0, 3], **hidden}, {"range": [0, 1], **hidden}
    pixels = imread(io.BytesIO(picture.png(chart.figure([point], x, y).to_dict())))
    down, across = np.nonzero((pixels[..., 0] > 0.9) & (pixels[..., 1] < 0.1))
    place = across.mean() / pixels.shape[1], 1 - down.mean() / pixels.shape[0]
    assert place == pytest.approx((2 / 3, 0.25), abs=0.02)


def test_a_name_in_a_figure_is_never_read_as_a_formula():
    traces = [{"x": [1], "y": [1], "name": chart.label(r"$\frac{$ <b>")}, {"x": [1], "y": [2]}]
    drawn = chart.figure(traces, chart.axis(chart.label(r"$\nonsense$")), {}).to_dict()
    assert picture.png(drawn).startswith(b"\x89PNG")


def test_a_proposal_states_its_design_once_before_the_methods(ask):
    figures = KeyFigure("15", "sites"), KeyFigure("3", "visits each"), *PART.key_figures
    part = replace(PART, finding="Survey 15 sites, 3 times each.", key_figures=figures)
    blocks = paper(ask(part), Document.PROPOSAL).blocks
    assert [row[1] for each in blocks if isinstance(each, Facts) for row in each.rows] == ["±0.21"]
    assert "15 sites, 3 times each" in proposal(ask())


@pytest.mark.parametrize(
    ("gap", "visit_days", "days"), [(7, None, 43), (None, None, 1), (2, 5, 35), (None, 0.25, 2)]
)
def test_a_season_must_hold_seven_visits_with_their_gaps(gap, visit_days, days):
    enough = Paperwork(opens=date(2031, 4, 1), gap_days=gap)
    last = enough.earliest_close(7, visit_days)
    assert (last - enough.opens).days + 1 == days
    assert not list(replace(enough, closes=last).season_faults(7, visit_days))
    assert list(replace(enough, closes=last - timedelta(1)).season_faults(7, visit_days))
