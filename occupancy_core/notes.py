"""What the core has to say beside a number. Code and tests act on the code; people read on."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum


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


def doubts_in(notes: Iterable[Note]) -> tuple[Note, ...]:
    return tuple(note for note in notes if note.severity is Severity.WARNING)


def sentences(notes: Iterable[Note]) -> tuple[str, ...]:
    """Each different text, in order."""
    return tuple(dict.fromkeys(note.text for note in notes))


def codes(notes: Iterable[Note]) -> set[str]:
    return {note.code for note in notes}
