"""The page's answer: the estimates with their doubts, or the question that stopped the reading."""

from functools import partial

import streamlit as st

from occupancy_core import InputError
from occupancy_core.files.checklist import VERDICT, checklist_csv
from occupancy_core.files.project import Loaded
from occupancy_core.fitting.region import STRATUM_SITES
from occupancy_core.notes import codes, doubts_in, sentences
from occupancy_core.reading import Question
from occupancy_core.reading.apply.verdicts import CHECKED
from occupancy_core.survey import Survey
from occupancy_core.wording import counted, quoted
from occupancy_ui import estimates, show, text
from occupancy_ui.analysis.fitted import Fitted, without_covariates
from occupancy_ui.shell import links, session
from occupancy_ui.sites.listing import choose_from
from occupancy_ui.your_data import drops, overview, wording
from occupancy_ui.your_data.controls import Controls, beside
from occupancy_ui.your_data.entry import lists_places

_MOST_BUTTONS = 5


def estimate(loaded: Loaded, on: Controls | None) -> Fitted | None:
    """The loaded survey's estimates, or why there are none. `on` can answer its questions."""
    text.note(overview.summary(loaded))
    survey, fitted = loaded.survey, None
    asked = dict(zip(on.reading.settled, on.reading.asides, strict=True)) if on else {}
    try:
        fitted = without_covariates(session.work())
        text.answer(estimates.sentence(fitted.summary, fitted.survey))
        doubts = list(sentences(doubts_in(fitted.notes)))
    except InputError as error:
        text.answer(estimates.NO_ESTIMATE)
        doubts = [str(error), *survey.warnings]
        if on and survey.detections.shape[1] == 1 and (survey.visit_days or 1) > 1:
            asked = {str(error): Question("", {"Make each day a visit": {"visit_days": 1}})} | asked
    # Those that the user can settle come first.
    settled = [*survey.warnings[: survey.unchecked], *(s for s in asked if s in doubts)]
    _warnings(on, [*settled, *doubts], asked)
    _checklist(loaded, on)
    if fitted:
        with st.container(horizontal=True, vertical_alignment="center"):
            estimates.carry_button(fitted)
            if fitted.summary.seasons > 1:
                links.link(links.ANALYSIS, "See each season, and the trend")
            elif STRATUM_SITES in survey.site_covariates:
                links.link(links.ANALYSIS, "This ignores the strata. See the region's occupancy")
    for sentence, question in asked.items():
        # These cannot move the estimate, and with one answer there is nothing to decide.
        if on and sentence not in doubts and len(question.options) > 1:
            _options(on, question, str(question))
        elif sentence not in doubts:
            text.note(sentence)
    return fitted


def _warnings(on: Controls | None, texts: list[str], asked: dict[str, Question]) -> None:
    """Each with the buttons that settle it. All but the first are folded."""

    def draw(sentence: str) -> None:
        text.warnings([sentence])
        if on and (question := asked.get(sentence)):
            _options(on, question, str(question).removeprefix(sentence).strip())

    first, *others = dict.fromkeys(texts) or [""]
    draw(first)
    if others:
        with st.expander(counted(len(others), "more warning"), type="compact"):
            for sentence in others:
                draw(sentence)


def _still_to_check(survey: Survey) -> str:
    waiting = survey.clips[~survey.clips["confirmed"].astype(bool)]
    sites, visits = waiting["row"].nunique(), len(waiting.drop_duplicates(["row", "visit"]))
    most = f", and at most {visits:,}" * (visits > sites)
    return f"{counted(sites, 'site')} to check: at least {counted(sites, 'clip')}{most}."


def _checklist(loaded: Loaded, on: Controls | None) -> None:
    """The remedy for the warning that nobody has checked the records. It folds once that goes."""
    survey = loaded.survey
    if survey.unchecked:
        place, left = st.container(), _still_to_check(survey)
        how = "Stop at the site's first yes. You can bring the list back half done."
    elif CHECKED in codes(survey.remarks):
        place = st.expander("Check the later visits too, or correct a verdict", type="compact")
        left = "Once each has a verdict, the visits after a site's first detection count again."
        how = "A later verdict on a clip replaces an earlier one."
    else:
        return
    with place:
        if len(survey.clips):
            with st.container(horizontal=True, vertical_alignment="center"):
                show.download(
                    "Download the clips to check",
                    lambda: checklist_csv(survey).encode(),
                    "clips_to_check.csv",
                    help="The best clip of each visit, with its file, time and score.",
                )
                st.markdown(left, width="content")
        text.note(f"Check the clips in order, and write yes or no under {quoted(VERDICT)}. {how}")
        if on:
            drops.draw(on.source, "checklist")
        else:
            text.note("To bring the list back, first give this survey's files again.")


def problem(on: Controls) -> None:
    """What stopped the reading, and the way on from there."""
    found = on.reading.problem
    of_places, asks = lists_places(on.source.files, on.reading), isinstance(found, Question)
    if isinstance(found, Question):
        st.info(text.plain(str(found)), icon=":material/help:")
        _options(on, found)
    elif of_places:
        st.info("This looks like a list of places, with no results.", icon=":material/map:")
    else:
        text.error(str(found))
    if of_places and st.button(
        "It is no survey: choose my sites from it" if asks else "Choose my sites from this list",
        help="Opens Sites and schedule, which draws a balanced sample of these places.",
        type="secondary" if asks else "primary",
    ):
        choose_from(on.source.files)
    if on.reading.tables or on.reading.columns:
        lead = "Or say" if of_places or getattr(found, "options", None) else "Say"
        st.caption(f"{lead} what your table holds under “{wording.VIEW}”, just below.")


def _options(on: Controls, question: Question, lead: str = "") -> None:
    # A second click must not answer the next question.
    name, help = f"answer-{hash((str(question), *question.options))}", "You can undo this below."
    if len(question.options) > _MOST_BUTTONS:
        on.select(name, lead or "Your answer", help, question.options, None, on.source.answer)
        return
    with beside(lead):
        for place, (label, option) in enumerate(question.options.items()):
            on.button(f"{name}-{place}", label, help, partial(on.source.answer, option))
