"""The report's two files say the same, and users' text stays text in both."""

import io
import json
from dataclasses import replace
from datetime import date
from html.parser import HTMLParser

import docx
import pandas as pd
import pytest

from occupancy_core.files.project import Details
from occupancy_core.notes import Note, info
from occupancy_core.truth import Pilot
from occupancy_ui.figures import chart
from occupancy_ui.report import contents, web_page, word
from occupancy_ui.report.part import Chart, KeyFigure, Part, TextTable
from occupancy_ui.report.references import MACKENZIE_2002, MORENO_LELE_2010
from occupancy_ui.settings import Work, shared

LINK = "http://127.0.0.1:8501/report?psi=0.2&p=0.3"
DOUBT = Note("odd_site", "One site is named unlike the rest.")
PILOT = Pilot(
    0.4321, 0.0038, (0.21, 0.74), None, "otters.xlsx", 41, 187, "ψ(elev) p(.)", (DOUBT,), 5
)
PART = Part(
    "A plan",
    "Survey 15 sites.",
    key_figures=(KeyFigure("±0.21", "typical error"),),
    notes=(Note("small", "It is too small."), info("exact", "Every outcome was listed.")),
    charts=(Chart(chart.figure([{"x": [1, 2], "y": [3, 4]}], {}, {}), "The error falls"),),
    tables=(TextTable(pd.DataFrame({"Cost": ["120 hours"]}), "Results"),),
    methods="We will survey 15 sites.",
    references=(MACKENZIE_2002,),
    assumptions=("The sites are a random sample.",),
    inputs=shared.SPECIES,
)


class WebPage(HTMLParser):
    def __init__(self, report):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(web_page.write(report))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        if self.lasttag not in ("script", "style", "title"):
            self.text += data

    def values(self, attribute):
        return [attributes[attribute] for _, attributes in self.tags if attribute in attributes]


def word_text(report):
    body = docx.Document(io.BytesIO(word.write(report))).element.body
    return "".join(body.xpath(".//w:t/text()"))


def report_of(work, *parts):
    return contents.assemble(work, [(part, LINK) for part in parts], LINK, date(2026, 3, 9))


@pytest.fixture(params=[lambda report: WebPage(report).text, word_text], ids=["html", "word"])
def text_of(request):
    return request.param


def test_it_holds_all_of_a_part_with_its_settings(text_of):
    text = text_of(report_of(Work().changed({shared.PSI: 0.2345}), PART))
    held = [PART.title, PART.finding, "±0.21", "120 hours", PART.methods, *PART.assumptions]
    held += [note.text for note in PART.notes] + ["0.2345", "9 March 2026", LINK]
    assert [phrase for phrase in held if phrase not in text] == []


def test_it_names_the_pilot_its_size_its_model_and_its_doubts(text_of):
    text = text_of(report_of(Work(pilot=PILOT), PART))
    held = "otters.xlsx", "41 sites", "187 visits", PILOT.model, DOUBT.text, "0.0038", "5 days"
    assert [phrase for phrase in (*held, "0.21 to 0.74") if phrase not in text] == []


def test_a_pilot_is_credited_only_for_what_rests_on_it(text_of):
    work = Work(pilot=PILOT)
    assert PILOT.name not in text_of(report_of(work, replace(PART, inputs=())))
    assert PILOT.name not in text_of(report_of(work.changed({shared.P: 0.5}), PART))
    several = replace(PART, inputs=(shared.SEVERAL,))
    assert DOUBT.text in text_of(report_of(Work().with_species([PILOT]), several))


def test_references_come_from_the_parts_and_not_from_their_words():
    mention = replace(PART, methods=f"{MORENO_LELE_2010}", references=(MACKENZIE_2002,) * 2)
    assert report_of(Work(), PART, mention).references == (MACKENZIE_2002.full,)


def test_the_web_page_holds_its_charts_and_asks_for_nothing():
    page = WebPage(report_of(Work(), PART))
    assert [json.loads(each)["data"][0]["y"] for each in page.values("data-figure")] == [[3, 4]]
    assert page.values("src") == []
    assert set(page.values("href")) == {"data:,", LINK}


def test_a_users_text_stays_text(text_of):
    typed = '</title></td></w:t><img src="x"><script>alert(1)</script> &amp; =A1 **b**'
    part = Part(
        typed,
        typed,
        key_figures=(KeyFigure(typed, typed),),
        notes=(Note("any", typed),),
        tables=(TextTable(pd.DataFrame({typed: [typed]}), typed),),
        explanation=typed,
        methods=typed,
        assumptions=(typed,),
    )
    report = report_of(Work(details=Details(*[typed] * 7)), part)
    assert text_of(report).count(typed) == 7 + 11
    assert not {"img", "script"} & {tag for tag, _ in WebPage(report).tags}


def test_word_takes_characters_that_xml_cannot_hold():
    report = replace(report_of(Work(), PART), title="Ötter\x00\x0b🦦 " * 40)
    assert word_text(report).count("Ötter  🦦") == 40
