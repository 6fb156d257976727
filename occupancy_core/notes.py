"""What the core has to say beside a number. Code and tests act on the code; people read on."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import StrEnum
from typing import TYPE_CHECKING


class Severity(StrEnum):
    """A warning stands beside every number that rests on it. Information cannot move one."""

    INFO = "info"
    WARNING = "warning"


@dataclass(frozen=True)
class Note:
    """`code` is a lasting name in snake case, such as "budget_too_small". `text` is plain text."""

    code: str
    text: str
    severity: Severity = Severity.WARNING


def info(code: str, text: str) -> Note:
    return Note(code, text, Severity.INFO)


def prefixed(lead: str, notes: Iterable[Note]) -> tuple[Note, ...]:
    """The same notes after a `lead` that says which species, group or stratum they are about."""
    return tuple(replace(note, text=lead + note.text) for note in notes)


def doubts_in(notes: Iterable[Note]) -> tuple[Note, ...]:
    return tuple(note for note in notes if note.severity is Severity.WARNING)


def sentences(notes: Iterable[Note]) -> tuple[str, ...]:
    """Each different text, in order."""
    return tuple(dict.fromkeys(note.text for note in notes))


def codes(notes: Iterable[Note]) -> set[str]:
    return {note.code for note in notes}


class Remarked:
    """A result that has `remarks`, as a field or as a property."""

    if TYPE_CHECKING:  # At run time, a dataclass would take this for its field's default.

        @property
        def remarks(self) -> tuple[Note, ...]: ...

    @property
    def warnings(self) -> tuple[str, ...]:
        """The sentences of the remarks that put a number in doubt."""
        return sentences(doubts_in(self.remarks))
