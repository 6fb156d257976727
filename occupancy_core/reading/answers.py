"""What a user can decide about a file, and the question that asks them to."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from enum import StrEnum
from typing import Any

from occupancy_core.errors import InputError, amount, choice, whole_number, whole_numbers
from occupancy_core.notes import Note


class Role(StrEnum):
    """What a column holds."""

    SITE = "site"
    SEASON = "season"
    SPECIES = "species"
    VISIT = "visit"
    DATE = "date"
    START = "start"
    END = "end"
    DETECTION = "detection"
    HISTORY = "history"
    FREQUENCY = "frequency"
    SCORE = "score"
    SITE_COVARIATE = "site covariate"
    SITE_CATEGORY = "site category"
    VISIT_COVARIATE = "visit covariate"
    VISIT_CATEGORY = "visit category"
    IGNORE = "ignore"


class Question(InputError):
    """The file can be read in more than one way.

    `options` maps each answer, in words, to the keyword arguments of `read_survey` that give it.
    """

    def __init__(self, message: str, options: Mapping[str, Mapping[str, Any]]) -> None:
        super().__init__(message, options)
        self.message = message
        self.options = options
        for label, answer in list(options.items())[:10]:
            arguments = ", ".join(f"{name}={value!r:.200}" for name, value in answer.items())
            self.add_note(f"{label}: pass {arguments}")

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class Aside(Note):
    """A warning that does not stop the reading. Answering its question settles it."""

    question: Question = field(kw_only=True, compare=False)


def with_role(role: Role, *columns: str) -> dict[str, Any]:
    """The answer that gives these columns a role."""
    return {"roles": dict.fromkeys(columns, role.value)}


@dataclass(frozen=True)
class Answers:
    """The keyword arguments of `read_survey`, which describes them."""

    sheet: str | int | None = None
    species: str | None = None
    header_row: int | None = None
    roles: Mapping[str, str] = field(default_factory=dict)
    codes: Mapping[str, int | None] = field(default_factory=dict)
    day_first: bool | None = None
    decimal: str | None = None
    visit_days: int = 7
    skip_rows: Sequence[int] = ()
    false_records: Mapping[str, Sequence[str]] = field(default_factory=dict)
    season: str | None = None
    season_visits: int | Sequence[int] | None = None
    skip_sites: Sequence[str] = ()
    threshold: float | None = None
    split_seasons: bool = False

    def __post_init__(self) -> None:
        object.__setattr__(self, "visit_days", whole_number("visit_days", self.visit_days, 1, 366))
        if self.header_row is not None:
            object.__setattr__(self, "header_row", whole_number("header_row", self.header_row, 0))
        rows = whole_numbers("skip_rows", self.skip_rows, 1).ravel()
        object.__setattr__(self, "skip_rows", tuple(map(int, rows)))
        if self.decimal is not None:
            choice("decimal", self.decimal, (".", ","))
        if self.day_first not in (None, True, False):
            raise InputError(f"day_first must be True or False; got {self.day_first!r}.")
        if self.split_seasons not in (True, False):
            raise InputError(
                f"split_seasons must be True or False; got {self.split_seasons!r:.60}."
            )
        self._check_mappings()
        if self.season_visits is not None:
            counts = whole_numbers("season_visits", self.season_visits, 1)
            each = tuple(map(int, counts.ravel())) if counts.ndim else int(counts)
            object.__setattr__(self, "season_visits", each)
        if not isinstance(self.skip_sites, list | tuple | set):
            raise InputError(f"skip_sites must be a list; got {self.skip_sites!r:.60}.")
        object.__setattr__(self, "skip_sites", tuple(map(str, self.skip_sites)))
        if self.threshold is not None:
            object.__setattr__(self, "threshold", amount("threshold", self.threshold, zero=True))

    def _check_mappings(self) -> None:
        for name in ("roles", "codes", "false_records"):
            if not isinstance(getattr(self, name), Mapping):
                raise InputError(f"{name} must be a dictionary; got {getattr(self, name)!r:.60}.")
        for column, role in self.roles.items():
            choice(f"The role of {column!r}", role, [known.value for known in Role])
        for column, values in self.false_records.items():
            if not isinstance(values, list | tuple | set):
                raise InputError(f"false_records[{column!r}] must be a list; got {values!r:.60}.")
        for code, meaning in self.codes.items():
            if meaning not in (None, 0, 1):
                raise InputError(f"The code {code!r} must mean 1, 0 or None; got {meaning!r}.")

    def answered(self, answer: Mapping[str, Any]) -> "Answers":
        """These answers with one of a question's options added."""
        merged = {
            name: {**getattr(self, name), **value} if name in ("roles", "codes") else value
            for name, value in answer.items()
        }
        for name in answer.keys() & {"skip_rows", "skip_sites"}:
            merged[name] = tuple(dict.fromkeys([*getattr(self, name), *answer[name]]))
        return replace(self, **merged)  # type: ignore[arg-type]
