"""The sections below the first view. Each draws its own settings, and works only when open."""

import streamlit as st

from occupancy_core.planning.absence.visits import Clearance
from occupancy_ui import show, text, widgets
from occupancy_ui.detection import mixes, report, statement, visits
from occupancy_ui.detection import settings as s
from occupancy_ui.report import catalogue, screen
from occupancy_ui.settings import Setting
from occupancy_ui.shell import links, session


def _side_by_side(*settings: Setting) -> None:
    for column, setting in zip(st.columns(len(settings)), settings, strict=True):
        with column:
            widgets.draw(setting)


def draw(search: Clearance) -> None:
    with show.section("I have made my visits and found nothing", "made") as opened:
        if opened and widgets.draw(s.BLANKS, placeholder=f"Such as {search.visits}") is not None:
            screen.draw(visits.blanks_part(session.work(), search))

    with show.section("Visits that differ, by method or by date", "mix") as opened:
        if opened and widgets.draw(s.KINDS):
            screen.draw(mixes.mix_part(session.work()))

    with show.section(mixes.EDNA_TITLE, "edna") as opened:
        if opened:
            _side_by_side(s.IN_SAMPLE, s.IN_REPLICATE)
            _side_by_side(s.SAMPLE_COST, s.REPLICATE_COST)
            answer = st.container()
            text.note("Once the results are in, and all are negative:")
            _side_by_side(s.SAMPLES, s.REPLICATES)
            with answer:
                screen.draw(mixes.edna_part(session.work()))

    with show.section(statement.TITLE, "statement") as opened:
        if opened:
            _side_by_side(s.SEARCH, s.PLACE)
            screen.draw(statement.part(session.work()))
            ticked = catalogue.ticked(session.work(), [report.STATEMENT.key], wanted=True)
            help = "Opens the report with this statement ticked."
            widgets.button("Put this statement in the report", ticked, links.REPORT, help=help)
