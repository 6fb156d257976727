"""What the user has handed in and decided. Widgets forget on a page change; this does not."""

import io
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import streamlit as st

from occupancy_core.reading import Answers, Reading, interpret
from occupancy_core.wording import listed
from occupancy_ui import compute

_ENTRIES = "_entries"


class File(NamedTuple):
    name: str
    content: bytes

    def opened(self) -> io.BytesIO:
        file = io.BytesIO(self.content)
        file.name = self.name
        return file


@dataclass(frozen=True)
class Attempt:
    """Some files, and the answers that belong to just those."""

    files: tuple[File, ...]
    site_list: tuple[File, ...] = ()
    answers: Answers = field(default_factory=Answers)

    @property
    def name(self) -> str:
        return listed([file.name for file in self.files], 2, quote=False)

    def opened(self) -> tuple[list[io.BytesIO], list[io.BytesIO] | None]:
        return [f.opened() for f in self.files], [f.opened() for f in self.site_list] or None

    def read(self) -> Reading:
        files, site_list = self.opened()
        return compute.job("Reading the file", interpret, files, self.answers, site_list)


@dataclass
class Entry:
    """One way in, such as the upload.

    Attributes
    ----------
    current : the attempt on the screen, which is `fresh` from a change until its survey is loaded
    good : the last attempt that gave a survey
    former : the answers about the version of the file that `current` replaced
    refusal : why the last files were not taken
    version : in the keys of the widgets that show answers, so that they are drawn afresh
    drops : in the keys of the uploaders, which are emptied after each drop
    """

    name: str
    current: Attempt | None = None
    good: Attempt | None = None
    fresh: bool = False
    former: Answers | None = None
    refusal: str = ""
    version: int = 0
    drops: int = 0

    @property
    def answers(self) -> Answers:
        return self.current.answers if self.current else Answers()

    @property
    def size(self) -> int:
        """The bytes of the files that are kept."""
        attempts = filter(None, (self.current, self.good))
        files = [file for each in attempts for file in each.files + each.site_list]
        return sum({id(file): len(file.content) for file in files}.values())

    def key(self, control: str) -> str:
        return f"{self.name}_{control}_{self.version}"

    def while_current(self, callback: Callable[[], None]) -> Callable[[], None]:
        """A widget's callback, made to do nothing once the file or the answers have changed.

        When one upload replaces another, Streamlit calls the old file's widgets as if changed.
        """
        drawn_for = self.version
        return lambda: callback() if self.version == drawn_for else None

    def show(self, attempt: Attempt | None) -> None:
        self.current, self.fresh = attempt, attempt is not None
        self.former, self.refusal = None, ""
        self.version += 1

    def choose(self, answers: Answers) -> None:
        if self.current:
            self.show(replace(self.current, answers=answers))

    def change(self, **settings: Any) -> None:
        """Replace some answers. Another sheet or header has other columns, so most of them go."""
        answers = self.answers
        if settings.keys() & {"sheet", "header_row"}:
            kept = ("sheet", "codes", "day_first", "decimal", "visit_days")
            answers = Answers(**{name: getattr(answers, name) for name in kept})
        self.choose(replace(answers, **settings))

    def answer(self, option: Mapping[str, Any]) -> None:
        self.choose(self.answers.answered(option))

    def hand_in(self, files: Sequence[File]) -> None:
        """Answers are about what a file holds, so only the very same files keep theirs."""
        before, attempt = self.current, Attempt(tuple(sorted(files)))
        same = [each for each in (before, self.good) if each and each.files == attempt.files]
        self.show(same[0] if same else attempt)
        if before and not same and before.name == attempt.name and before.answers != Answers():
            self.former = before.answers

    def give_site_list(self, files: Sequence[File]) -> None:
        """The answers that may have been about an earlier list go with it."""
        if self.current:
            answers = self.answers
            if self.current.site_list not in ((), tuple(files)):
                answers = replace(
                    answers, roles={}, codes={}, skip_sites=(), day_first=None, season=None
                )
            self.show(Attempt(self.current.files, tuple(files), answers))

    def go_back(self) -> None:
        """To the files that were last read well, without loading them over another survey."""
        self.show(self.good)
        self.fresh = False

    def forget(self) -> None:
        self.good = None
        self.show(None)


def entries() -> dict[str, Entry]:
    return st.session_state.setdefault(_ENTRIES, {})


def entry(name: str) -> Entry:
    """This session's entry of that name."""
    return entries().setdefault(name, Entry(name))
