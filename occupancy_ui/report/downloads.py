"""The choice of a document, and the buttons that save it."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import partial
from typing import Any

import streamlit as st

from occupancy_core.wording import listed, quoted
from occupancy_ui import compute, show, text
from occupancy_ui.documents import as_html, as_word, field_pack, papers
from occupancy_ui.documents.blocks import Paper
from occupancy_ui.documents.sections import Kept
from occupancy_ui.project.file import file_name
from occupancy_ui.report import cautions, customise, findings, keep
from occupancy_ui.report.part import Document
from occupancy_ui.report.screen import errors_in_place
from occupancy_ui.shell import links, session

_CHOICE = "document"
_PLAN_FIRST = "Make a plan on any planning page, and press Keep this under its chart.", links.BUDGET
_READERS = {
    Document.PROPOSAL: "For a funder",
    Document.FIELD_PACK: "For the crews",
    Document.STATEMENT: "For a regulator",
    Document.RESULTS: "For an editor or a client",
}
_FIRST_STEPS = {
    Document.STATEMENT: (
        f"Enter your search on the {links.DETECTION.title} page, and press Keep this.",
        links.DETECTION,
    ),
    Document.RESULTS: ("Load your survey first, and come back here.", links.YOUR_DATA),
}


def _chosen() -> Document:
    """At first, that of the latest finding."""
    work = session.work()
    if _CHOICE not in st.session_state:
        own = (findings.questions().get(each.question) for each in reversed(work.findings))
        usual = Document.RESULTS if work.loaded else Document.PROPOSAL
        st.session_state[_CHOICE] = next((each.document for each in own if each), usual).value
    names, captions = [each.value for each in _READERS], list(_READERS.values())
    look: dict[str, Any] = {"horizontal": True, "label_visibility": "collapsed"}
    help = "Each is made from the findings that you have kept."
    return Document(st.radio("Document", names, key=_CHOICE, help=help, captions=captions, **look))


def _offer_results(name: str) -> None:
    text.note("You have kept no results yet.")
    help = "Keeps what the Analysis page shows of it, with the model that is chosen there."
    if st.button(text.plain(f"Use the results of {quoted(name)}"), help=help, type="primary"):
        asked = (findings.questions().get(key) for key in ("trend", "analysis"))
        with errors_in_place():
            for question in asked:
                if question and question.available(session.work()):
                    keep.store(question)
            st.rerun()


def _one_search(searches: Sequence[Kept]) -> list[Kept]:
    if len(searches) == 1:
        return list(searches)
    names = [f"{place}. {each.finding.name}" for place, each in enumerate(searches, 1)]
    name = st.selectbox("Search", names, len(names) - 1, help="A statement is of one search.")
    return [searches[names.index(name)]]


def _written(document: Document, kept: Sequence[Kept], setter: Callable[[Paper], Any]) -> Any:
    paper = papers.paper(document, kept, session.work(), date.today())
    return compute.job("Setting the document", setter, paper)


def _buttons(document: Document, kept: Sequence[Kept]) -> None:
    written = partial(_written, document, kept)
    stem = file_name(session.work(), f"-{document.lower().replace(' ', '-')}")
    with st.container(horizontal=True):
        help = "With its figures, to edit in Word or LibreOffice."
        show.download("Download for Word", lambda: written(as_word), f"{stem}.docx", help, True)
        help = "One file that opens offline in any browser. Print it to get a PDF."
        show.download("Download as a web page", lambda: written(as_html), f"{stem}.html", help)


def _beside(document: Document, kept: Sequence[Kept]) -> None:
    """What is wrong with a plan or with a statement's log, and the field pack's other files."""
    if document in (Document.PROPOSAL, Document.FIELD_PACK):
        cautions.draw(document, kept)
    if document is Document.FIELD_PACK:
        for place, (name, files) in enumerate(every := list(field_pack.files(kept)), 1):
            whose = f"{place}. " * (len(every) > 1)
            if whose:
                text.note(whose + name)
            with st.container(horizontal=True):
                for file in files:
                    show.download(text.plain(whose + file.label), file.make, file.name)
    elif document is Document.STATEMENT:
        (search,) = kept
        paperwork, visits = search.finding.paperwork, search.fieldwork.visits
        text.notes(paperwork.faults(visits, date.today() if search.done else date.max))
        if not search.done:
            text.note("No visits have been entered, so this is the plan of a search.")
        elif len(paperwork.days(visits)) < visits:
            text.note("Date each visit under Customise, or fill in the printed log by hand.")


def _say_what_is_first(document: Document) -> None:
    if document is Document.RESULTS and (loaded := session.work().loaded):
        _offer_results(loaded.name)
    else:
        step, page = _FIRST_STEPS.get(document, _PLAN_FIRST)
        text.note(f"You have kept nothing for this document yet. {step}")
        links.link(page)


def draw() -> None:
    document, work = _chosen(), session.work()
    if not (candidates := papers.candidates(work, document)):
        _say_what_is_first(document)
        return
    kept = papers.held(work, document)
    if document is Document.STATEMENT:
        candidates = kept = _one_search(candidates)
    if kept:
        held = [each.finding for each in kept]
        out = [f.name for f in work.findings if document in f.paperwork.left_out and f not in held]
        but = f" It leaves out {listed(out, 10)}: see Customise." if out else ""
        text.note(f"It holds {listed([each.name for each in held], 10)}.{but}")
        _buttons(document, kept)
        # One finding that fails must not take the project's Save button off the page.
        with errors_in_place():
            _beside(document, kept)
    else:
        text.note("It holds nothing at present. Choose what goes in under Customise.")
    with show.section("Customise", "customise") as is_open:
        for each in candidates if is_open else ():
            with st.container(border=True, key=f"form-{each.finding.number}"), errors_in_place():
                customise.draw(each)
    with show.section("Read it here", "read") as is_open:
        if is_open and kept:
            st.iframe(_written(document, kept, as_html), height=700, alt=document.value)
