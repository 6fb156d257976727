"""The four ways to hand in a survey. None unloads a good survey, but for the Remove button."""

from typing import NamedTuple

import streamlit as st

from occupancy_core import InputError
from occupancy_core.examples import EXAMPLES
from occupancy_core.files.project import GivenFile, Origin
from occupancy_core.survey import Survey, survey_from_counts
from occupancy_core.wording import listed
from occupancy_ui import text, widgets
from occupancy_ui.shell import links, session
from occupancy_ui.widgets.state import showing
from occupancy_ui.your_data import drops, earlier, view
from occupancy_ui.your_data.controls import Controls, beside
from occupancy_ui.your_data.entry import Entry, entry, read
from occupancy_ui.your_data.settings import COUNTS, EXAMPLE, WAY

_PASTED = "pasted_cells"


class Entered(NamedTuple):
    """Whether there is `anything` in the chosen way in, and the files' `controls` if it has any."""

    anything: bool
    controls: Controls | None = None


def draw() -> Entered:
    ways = dict(zip(WAY.options, (_upload, _paste, _four_counts, _example), strict=True))
    entered = ways[widgets.draw(WAY)]()
    if not entered.anything and (loaded := session.work().loaded):
        from_files = loaded.origin is not None and bool(loaded.origin.files)
        again = " To change how it was read, give its files again. Your choices are remembered."
        with beside(f"{loaded.name} is loaded.{again * from_files}"):
            help = "Unloads the survey from every page. Your settings and findings stay."
            st.button("Remove", help=help, on_click=session.unload)
    return entered


def _upload() -> Entered:
    source = entry("upload")
    # Its progress bars must not move the box, which would lose an upload that is under way.
    with st.container(gap=None):
        drops.collect(source)
    drops.draw(source, "files")
    return _files(source)


def _paste() -> Entered:
    source = entry("paste")

    def pasted() -> None:
        cells = st.session_state[_PASTED].encode(errors="replace")
        source.hand_in([GivenFile("Pasted cells", cells)] if cells.strip() else [])

    with st.container(gap=None):
        drops.collect(source)
    cells = next((file for file in source.files if file.name == "Pasted cells"), None)
    now = cells.content.decode(errors="replace") if cells else ""
    st.text_area(
        "Cells copied from a spreadsheet",
        now,
        placeholder="site\tvisit1\tvisit2\tvisit3\nA\t0\t1\t0\nB\t0\t0\tNA",
        help="Copy the table with its column names, paste it here, and click outside the box.",
        height=150,
        key=showing(_PASTED, now),
        on_change=pasted,
    )
    return _files(source)


def _files(source: Entry) -> Entered:
    """Read the files, and load their survey if the user has just changed them or their recipe."""
    if source.refusal:
        text.error(source.refusal)
        if source.refusal == drops.PROJECT:
            links.link(links.REPORT, "Open a project")
    if source.given is None:
        return Entered(False)
    with st.container(gap=None):
        reading = read(source.given)
    if reading.survey and source.fresh:
        steps = session.history().done
        source.load(reading)
        if session.history().done is not steps:
            # The Undo button stands above the page, and has been drawn already.
            st.rerun()
    dormant = reading.survey is not None and not source.is_loaded
    names = listed([file.name for file in source.files], 6, quote=False)
    names = names if dormant else f"Using {names}"
    with beside(names if source.way == "upload" else ""):
        if dormant:
            help = "This is not the survey that is loaded now. This brings it back, as you had it."
            st.button("Load it again", help=help, on_click=source.load, args=(reading,))
        help = "Forgets these data here. The copy on your computer is not touched."
        label = "Remove" if source.way == "upload" else "Clear"
        st.button(label, help=help, on_click=source.remove)
    if dormant:
        return Entered(True)
    on = Controls(source, reading)
    with st.container():
        earlier.offer(on)
    if drops.asks_for_a_list(source, reading):
        drops.draw(source, "site_list")
    view.usual_choices(on)
    return Entered(True, on)


def still_loaded(source: Entry) -> None:
    """Say that the results which follow are not those of the files on the screen."""
    if loaded := session.work().loaded:
        sentence = f"Until this can be read, {loaded.name} stays loaded. Its results are below."
        with beside(sentence):
            if source.good:
                help = "Shows the files and the choices that the loaded survey came from."
                st.button("Go back to it", help=help, on_click=source.go_back)


def _four_counts() -> Entered:
    counts = []
    for column, number in zip(st.columns(len(COUNTS)), COUNTS, strict=True):
        with column:
            counts.append(widgets.draw(number))
    try:
        survey = survey_from_counts(*counts)
    except InputError as error:
        text.error(str(error))
        if session.work().loaded:
            text.note("The results below are those of the survey that is still loaded.")
    else:
        _offer("counts", survey, "Your four counts", "Use these counts")
    return Entered(True)


def _example() -> Entered:
    name = widgets.draw(EXAMPLE)
    _offer("example", EXAMPLES[name](), name, "Use this example")
    return Entered(True)


def _offer(way: str, survey: Survey, name: str, label: str) -> None:
    """Load the survey if that loses nothing: none is loaded, or only the one that was offered
    here before the user changed it. Otherwise draw a button that does."""
    loaded, offered = session.work().loaded, (name, survey.totals)
    before, st.session_state[f"_offered_{way}"] = st.session_state.get(f"_offered_{way}"), offered
    now = loaded and (loaded.name, loaded.survey.totals)
    if now == offered:
        return
    if loaded is None or now == before:
        session.load(survey, name, Origin(way))
        return
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            label,
            help="Makes this the survey that every page uses. The models that you have tried stay.",
            on_click=session.load,
            args=(survey, name, Origin(way)),
        )
        text.note(f"Until then, {loaded.name} stays loaded, and the results below are its own.")
