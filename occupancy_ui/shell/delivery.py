"""A run's messages go to the browser together.

Streamlit hands each of a page's sixty or so messages from the script's thread to the server's, and
waits its turn again after sending each. With many visitors, that costs more than the pages do.
"""

from collections import deque
from contextlib import suppress
from typing import Any

from streamlit import runtime
from streamlit.proto.ClientState_pb2 import ClientState
from streamlit.proto.ForwardMsg_pb2 import ForwardMsg
from streamlit.runtime import websocket_session_manager
from streamlit.runtime.app_session import AppSession
from streamlit.runtime.scriptrunner import ScriptRunnerEvent
from streamlit.runtime.session_manager import SessionClientDisconnectedError

LONGEST_HELD = 0.05
"""Seconds. A page that takes longer is shown as far as it has come."""

_AT_ONCE = 150
"""Streamlit drops a browser for which 500 messages are waiting."""

_CAN_WAIT = (ScriptRunnerEvent.SCRIPT_STARTED, ScriptRunnerEvent.ENQUEUE_FORWARD_MSG)


class _Session(AppSession):
    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._held: deque[tuple[tuple, dict]] = deque()
        self._timed = False
        super().__init__(*args, **kwargs)

    def _on_scriptrunner_event(self, *args: Any, **details: Any) -> None:
        """Called in the script's thread. All else here runs in the server's."""
        self._held.append((args, details))
        if details["event"] not in _CAN_WAIT:
            self._call_soon_on_event_loop(self._release)
        elif not self._timed:
            self._timed = True
            self._call_soon_on_event_loop(self._release_later)

    def _release_later(self) -> None:
        self._event_loop.call_later(LONGEST_HELD, self._release)

    def _release(self) -> None:
        self._timed = False
        while self._held:
            args, details = self._held.popleft()
            self._handle_scriptrunner_event_on_event_loop(*args, **details)

    def request_rerun(self, client_state: ClientState | None) -> None:
        """What the interrupted run has drawn would otherwise be thrown away."""
        self._release()
        super().request_rerun(client_state)

    def flush_browser_queue(self) -> list[ForwardMsg]:
        """Send the first messages here and now. Streamlit sends those that are returned."""
        if self._browser_queue.is_empty():
            return []
        messages, server, sent = super().flush_browser_queue(), runtime.get_instance(), 0
        if visitor := server._session_mgr.get_active_session_info(self.id):
            with suppress(SessionClientDisconnectedError):
                while sent < min(len(messages) - 1, _AT_ONCE):
                    server._send_message(visitor, messages[sent])
                    sent += 1
        return messages[sent:]


def in_batches() -> None:
    """For all sessions that start from now on."""
    websocket_session_manager.AppSession = _Session  # type: ignore[misc]
