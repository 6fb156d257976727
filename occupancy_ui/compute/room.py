"""The server's room for uploads. When it is full, a new upload is refused and no other is lost."""

import os
import threading
from collections.abc import Sequence
from weakref import WeakSet

import streamlit as st
from streamlit.runtime.scriptrunner import get_script_run_ctx
from streamlit.runtime.uploaded_file_manager import UploadedFile

from occupancy_core import InputError
from occupancy_ui.compute.results import Results

MEGABYTE = 2**20
ROOM_MB = int(os.environ.get("OCCUPANCY_PLANNER_ROOM_MB", "800"))
ALWAYS_FITS = MEGABYTE // 4
"""Most surveys are smaller than this, and a few large ones must not shut them out."""

_SESSION_BYTES = 16 * MEGABYTE
_KEY = "_holdings"


class Holdings:
    """What one visitor keeps in the server's memory. It goes when their session does."""

    def __init__(self) -> None:
        self.results = Results(_SESSION_BYTES)
        self.files: dict[str, dict[str, int]] = {}

    def size(self, files: int | None = None) -> int:
        """The files, and what is computed from them: at least as much again."""
        files = self.file_bytes() if files is None else files
        return files + max(files, self.results.size)

    def file_bytes(self, but: str | None = None) -> int:
        return sum(sum(sizes.values()) for slot, sizes in self.files.items() if slot != but)


_LOCK = threading.Lock()
_EVERYONE: WeakSet[Holdings] = WeakSet()


def holdings() -> Holdings:
    """This visitor's."""
    if _KEY not in st.session_state:
        st.session_state[_KEY] = mine = Holdings()
        with _LOCK:
            _EVERYONE.add(mine)
    return st.session_state[_KEY]


def _take(slot: str, sizes: dict[str, int]) -> None:
    mine, wanted = holdings(), sum(sizes.values())
    with _LOCK:
        others = sum(each.size() for each in _EVERYONE if each is not mine)
        needed = others + mine.size(mine.file_bytes(but=slot) + wanted)
        had = sum(mine.files.get(slot, {}).values())
        if wanted > max(ALWAYS_FITS, had) and needed > ROOM_MB * MEGABYTE:
            raise InputError(
                f"This was not taken, because the server's room of {ROOM_MB:,} MB for all its "
                "visitors' data is full. What you had loaded is kept. Try again in a few minutes, "
                "or keep only the species and the columns that you need."
            )
        mine.files[slot] = sizes


def admit(slot: str, files: Sequence[UploadedFile]) -> None:
    """Take room for an uploader's `files`, in place of those that `slot` had. None frees it.

    Call it in the uploader's `on_change`, before keeping anything. If there is no room, it drops
    the new files and raises `InputError`.
    """
    before, sizes = set(holdings().files.get(slot, {})), {f.file_id: f.size for f in files}
    try:
        _take(slot, sizes)
    finally:
        _drop((before | set(sizes)) - set(holdings().files.get(slot, {})))


def reserve(slot: str, size: int) -> None:
    """`admit` for so many bytes that did not come as they are, such as an unpacked project."""
    # A file counts twice, for itself and for what is read from it. These bytes count once.
    _take(slot, {"": size // 2})


def _drop(file_ids: set[str]) -> None:
    """Streamlit keeps an upload until its session ends, unless its uploader is still on screen."""
    if context := get_script_run_ctx():
        for file_id in file_ids:
            context.uploaded_file_mgr.remove_file(context.session_id, file_id)  # type: ignore[attr-defined]
