"""The files on the screen: reading them, loading their survey, and going back to good ones."""

import streamlit as st

from occupancy_core.reading import Question, Reading
from occupancy_core.wording import listed
from occupancy_ui import text
from occupancy_ui.shell import links, session
from occupancy_ui.your_data import account, drops, loading, several_species
from occupancy_ui.your_data.entry import Attempt, Entry

PASTED = "pasted_cells"


def _remove(source: Entry) -> None:
    if source.current is source.good:
        if loading.is_from(source.name):
            loading.unload()
        source.forget()
    _go_back(source)


def _go_back(source: Entry) -> None:
    source.go_back()
    if source.name == "paste":
        st.session_state[PASTED] = source.good.files[0].content.decode() if source.good else ""


def _reading_of(source: Entry) -> Reading | None:
    """Files that cannot even be opened leave the good ones on the screen, with their answers."""
    if source.current is None:
        return None
    reading, good = source.current.read(), source.good
    unopened = not (reading.columns or reading.sheets or isinstance(reading.problem, Question))
    changed = good and (good.files, good.site_list) != (
        source.current.files,
        source.current.site_list,
    )
    if good and changed and unopened and source.name == "upload":
        failed = source.current.site_list or source.current.files
        _go_back(source)
        names = listed([file.name for file in failed], 2, quote=False)
        source.refusal = f"{names} was not taken. {reading.problem}"
        return good.read()
    return reading


def _name(attempt: Attempt, species: str | None) -> str:
    if not species:
        return attempt.name
    return f"{species} in {attempt.name}" if " (" in species else f"{attempt.name} ({species})"


def _files_in_use(source: Entry) -> None:
    assert source.current
    names = [file.name for file in source.current.files + source.current.site_list]
    with st.container(horizontal=True, vertical_alignment="center"):
        if source.name == "upload":
            st.markdown(text.plain(f"Using {listed(names, 6, quote=False)}"), width="content")
        st.button(
            "Remove" if source.name == "upload" else "Clear",
            help="Forgets these data here. The copy on your computer is not touched.",
            on_click=_remove,
            args=(source,),
        )
        if source.former:
            st.button(
                "Use my earlier answers",
                help="This differs from what you gave before, so it was read afresh. If it is only "
                "a corrected copy, the same answers may still be right. Check the row numbers.",
                on_click=source.choose,
                args=(source.former,),
            )


def draw(source: Entry) -> bool:
    """Returns whether anything has been handed in."""
    dormant = source.current is source.good and not (source.fresh or loading.is_from(source.name))
    reading = None if dormant else _reading_of(source)
    if source.refusal:
        text.error(source.refusal)
        if source.refusal == drops.PROJECT:
            links.link(links.REPORT, "Open a project")
    if source.current is None:
        return False
    if reading and reading.survey and source.fresh:
        loading.load(source.name, reading.survey, _name(source.current, reading.chosen_species))
        source.good, source.fresh = source.current, False
    _files_in_use(source)
    if reading is None or (reading.survey and not loading.is_from(source.name)):
        st.button(
            "Load it again",
            help="Another survey has been loaded since. This brings back yours, as you had it.",
            on_click=source.show,
            args=(source.current,),
        )
        return True
    _controls(source, reading)
    return True


def _controls(source: Entry, reading: Reading) -> None:
    assert source.current
    whole = reading.survey is not None or len(source.current.files) > 1
    if (
        source.current.site_list
        or drops.lacks_a_file(reading)
        or (reading.layout in drops.LISTED and not whole)
    ):
        drops.site_list_box(source)
    account.draw(source, reading)
    several_species.draw(source, reading)
    if reading.survey is None and (loaded := session.work().loaded):
        with st.container(horizontal=True, vertical_alignment="center"):
            st.markdown(
                text.plain(
                    f"Until this can be read, {loaded.name} stays loaded. Its results are below."
                ),
                width="content",
            )
            if source.good and loading.is_from(source.name):
                st.button(
                    "Go back to it",
                    help="Shows the files and the answers that the loaded survey came from.",
                    on_click=_go_back,
                    args=(source,),
                )
