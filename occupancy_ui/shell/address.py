"""Keeps the browser's address and history true to what the page shows."""

import streamlit as st

from occupancy_core.wording import listed
from occupancy_ui import controls, text

_LINK = "_opened_link"

# On a page change, Streamlit first records the old page without its settings. Back would go
# there, and wipe them. So each click or key press gets one entry in the history. A new page also
# starts at its top, where the answer is.
_ONE_ENTRY = """<script>
if (!window.oneEntry) {
  window.oneEntry = true;
  let acted = false;
  const push = history.pushState.bind(history);
  for (const kind of ["pointerup", "click", "keydown", "input"]) {
    addEventListener(kind, () => { acted = true; }, true);
  }
  history.pushState = (...entry) => {
    const page = location.pathname;
    if (acted) push(...entry); else history.replaceState(...entry);
    if (page !== location.pathname) document.querySelector("[data-testid=stMain]")?.scrollTo(0, 0);
    acted = false;
  };
}
</script>"""


def before_page() -> None:
    """Note the link that opened this session, before the controls drop its bad values."""
    st.html(_ONE_ENTRY, unsafe_allow_javascript=True)
    if _LINK not in st.session_state:
        st.session_state[_LINK] = st.query_params.to_dict()
    elif not controls.requested():
        # From here on a control may differ from the link because the user has moved it.
        st.session_state[_LINK] = {}


def _agrees(asked: str, used: object) -> bool:
    try:
        return float(asked) == float(used)  # type: ignore[arg-type]
    except (TypeError, ValueError):
        return asked.casefold() == str(used).casefold() or not asked


def after_page() -> None:
    """Say once which of the link's settings fell back to their default."""
    link, state = st.session_state[_LINK], st.session_state
    ignored = [
        key for key, asked in link.items() if key in state and not _agrees(asked, state[key])
    ]
    link.clear()
    if ignored:
        sentence = f"The link's value for {listed(ignored)} cannot be used. The default is shown."
        st.toast(text.plain(sentence), icon=":material/warning:", duration="infinite")
