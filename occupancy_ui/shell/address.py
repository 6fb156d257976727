"""Keeps the browser's address and history true to what the page shows."""

from contextlib import nullcontext
from urllib.parse import urlencode

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx

from occupancy_core.wording import listed
from occupancy_ui import text
from occupancy_ui.compute.calls import RUNNING
from occupancy_ui.settings import Work, link, table
from occupancy_ui.settings.shared import PSI
from occupancy_ui.shell import links, session

LAST_PAGE = "_last_page"
_UNUSED = "_unused_parameters"
_NOT_OURS = ("utm_", "fbclid", "gclid")
"""What mail programs and social sites add to a link."""
_WAYS_IN = (links.HOME.name, links.REPORT.name)
"""Like any address with no parameters, these lead to the tab's work unless they have settings."""


def url(work: Work, page: links.Page) -> str:
    """The link that opens this view of the page, on this server."""
    here = (st.context.url or "").partition("?")[0].partition("#")[0].rstrip("/")
    root = here.removesuffix(f"/{st.session_state.get(LAST_PAGE, '')}")
    # A bare address would show the reader's own work, so a view at the defaults names one of them.
    default = {PSI.name: PSI.to_link(PSI.default)} if PSI in table.of_page(page.name) else {}
    query = urlencode(link.query(work, page.name) or default, safe=",")
    return f"{root}/{page.name}{'?' if query else ''}{query}"


def follow(page: str, resumed: bool) -> bool:
    """Take the settings from the address, if the visitor came by a link or by Back or Forward.

    At any other time the session is the source, and the address follows it. That goes for a new
    session too, if it has only `resumed` on a page that stayed open. Returns whether the visitor
    has just come to this page.
    """
    last = st.session_state.get(LAST_PAGE, page if resumed else None)
    asked = st.query_params.to_dict()
    names_settings = bool(asked.keys() & link.parameters(page))
    context = get_script_run_ctx()
    before = session.work()
    if context and context.is_history_navigation:
        with session.undoable("Went back or forward") if last != page else nullcontext():
            _open(page, asked)
    elif (names_settings and last != page) or (last is None and asked and page not in _WAYS_IN):
        with session.undoable("Opened a link") if last is None else nullcontext():
            _open(page, asked)
            if names_settings and link.query(before, page) != link.query(session.work(), page):
                session.keep(link.without_private(session.work(), page))
    st.session_state[LAST_PAGE] = page
    return last != page


def _open(page: str, asked: link.Query) -> None:
    known = filter(None, [session.former_pilot()])
    work, refused = link.opened(session.work(), page, asked, known)
    session.keep(work)
    unknown = [n for n in asked if n not in link.parameters(page) and not n.startswith(_NOT_OURS)]
    st.session_state[_UNUSED] = link.query(work, page), page, refused, unknown


def name_unused(page: str) -> None:
    """Say what the link held in vain, until the view changes. Call it after the page has run.

    A section's parameter is the key of its expander, and so is known only then.
    """
    view, opened, refused, unknown = st.session_state.get(_UNUSED, (None, None, (), ()))
    unknown = [name for name in unknown if name not in st.session_state and name != RUNNING]
    if not (refused or unknown) or (opened, view) != (page, link.query(session.work(), page)):
        st.session_state.pop(_UNUSED, None)
        for name in unknown:
            st.query_params.pop(name, None)
        return
    said = [f"The link's value for {listed(refused)} cannot be used, so the default is shown."]
    ignored = [f"This page has no use for {listed(unknown)} in the link, and has ignored it."]
    text.warnings([" ".join(said * bool(refused) + ignored * bool(unknown))])


def write(page: str) -> None:
    """Put the page's view in the address. Parameters that are not settings stay."""
    wanted, shown = link.query(session.work(), page), st.query_params.to_dict()
    for parameter in (shown.keys() & link.parameters(page)) - wanted.keys():
        del st.query_params[parameter]
    if changed := {name: value for name, value in wanted.items() if shown.get(name) != value}:
        st.query_params.update(changed)
