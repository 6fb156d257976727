"""The recipe, which states how files become a survey, and the question that asks for a field."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from enum import StrEnum
from functools import partial
from typing import Any

import numpy as np

from occupancy_core.errors import InputError, amount, choice, whole_number, whole_numbers
from occupancy_core.notes import Note

IN_LIST = "site list: "
"""Before a column's name in a recipe, this says that the site list's column is meant."""


FIELD = "field: "


class Role(StrEnum):
    """What a column holds."""

    SITE = "site"
    SEASON = "season"
    SPECIES = "species"
    OTHER_NAME = "other name"
    VISIT = "visit"
    DATE = "date"
    START = "start"
    END = "end"
    FAULT_START = "fault start"
    FAULT_END = "fault end"
    LAST_WORKING = "last working day"
    DETECTION = "detection"
    HISTORY = "history"
    FREQUENCY = "frequency"
    SCORE = "score"
    SITE_COVARIATE = "site covariate"
    SITE_CATEGORY = "site category"
    VISIT_COVARIATE = "visit covariate"
    VISIT_CATEGORY = "visit category"
    IGNORE = "ignore"


class Layout(StrEnum):
    """What one row of the detections stands for."""

    WIDE = "one row a site"
    LONG = "one row a visit"
    RECORDS = "one row a dated detection"
    SIGHTINGS = "one row a sighting, with a list of the visits made"


LISTED = (Layout.RECORDS, Layout.SIGHTINGS)
"""The layouts that need a list of the sites or of the visits."""


class Use(StrEnum):
    """What a file or a sheet is for. Tables of detections are stacked, and so are site lists."""

    DETECTIONS = "detections"
    SITE_LIST = "site list"
    CALENDAR = "calendar"
    COVARIATES = "covariates"
    IGNORE = "ignore"


class _Checked:
    """A frozen value whose fields are checked by their names, and stored in one form."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            left_open = value is None and getattr(type(self), name, "no default") is None
            if name in _CHECKS and not left_open:
                object.__setattr__(self, name, _CHECKS[name](name, value))


@dataclass(frozen=True)
class Part(_Checked):
    """How one file or sheet is read.

    `header_row` counts from 1, and is 0 for none. With `two_rows`, the row above it helps to name
    the columns. `keys` maps this table's columns to those of the detections that they must match;
    covariates without any are matched row by row. `not_data` gives the rows to leave out, by
    reason. If it is `loose`, each line is one row, and cells past the header join the last column.
    If it is `transposed`, its columns are read as rows. `checksum` tells the content that `suggest`
    saw, so that its guesses are not carried over to another.
    """

    use: str | None = None
    encoding: str | None = None
    separator: str | None = None
    header_row: int | None = None
    two_rows: bool | None = None
    keys: Mapping[str, str] | None = None
    not_data: Mapping[str, Sequence[int]] | None = None
    loose: bool | None = None
    transposed: bool | None = None
    checksum: int | None = None

    def __hash__(self) -> int:
        return hash(repr(self))


@dataclass(frozen=True)
class Derived(_Checked):
    """A column that is worked out from `columns`, by one of the steps in `apply.steps`."""

    step: str
    columns: Sequence[str]
    values: Sequence[str] = ()


@dataclass(frozen=True)
class Recipe(_Checked):
    """Everything about one reading. What is None or empty is left to `suggest`.

    docs/data-formats.md describes each field. `sheet` names the first table of detections, to
    which `encoding`, `separator`, `header_row` and `skip_rows` apply. `guessed` gives the reason
    for each role that `suggest` gave and the user has not confirmed, and lists the other fields
    that it filled, each after `FIELD`.
    """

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
    encoding: str | None = None
    separator: str | None = None
    tables: Mapping[str, Part] = field(default_factory=dict)
    preset: str | None = None
    layout: str | None = None
    side_by_side: Mapping[str, Sequence[str]] | None = None
    derived: Mapping[str, Derived] = field(default_factory=dict)
    keep: Mapping[str, Sequence[str]] = field(default_factory=dict)
    drop: Mapping[str, Sequence[str]] = field(default_factory=dict)
    species_columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    visits: Mapping[str, int] = field(default_factory=dict)
    merge_rows: bool | None = None
    removal: bool | None = None
    effort: Sequence[str] | None = None
    incomplete: Mapping[str, int] | None = None
    not_working: Mapping[str, Sequence[str]] | None = None
    day_starts: float | None = None
    verdicts: Mapping[str, int] = field(default_factory=dict)
    guessed: Mapping[str, str] = field(default_factory=dict)

    @property
    def waived(self) -> list[str]:
        """The texts that the user has said are missing values."""
        return [code for code, meaning in self.codes.items() if meaning is None]

    def answered(self, answer: Mapping[str, Any]) -> "Recipe":
        """This recipe with a question's option added. Dictionaries and what is skipped grow."""
        given, merged = Recipe.from_dict(answer), {}
        for name in answer:
            old, new = getattr(self, name), getattr(given, name)
            if name == "tables":
                new = {table: _updated(old.get(table, part), part) for table, part in new.items()}
            if name in ("skip_rows", "skip_sites"):
                new = tuple(dict.fromkeys([*old, *new]))
            elif isinstance(new, dict) and (new or getattr(_BLANK, name) is not None):
                # Where None leaves a field open, an empty dictionary is an answer, and clears it.
                new = {**(old or {}), **new}
            merged[name] = new
        settled = {*given.roles, *(FIELD + name for name in answer)}
        merged.setdefault("guessed", {n: r for n, r in self.guessed.items() if n not in settled})
        return replace(self, **merged)

    def without_guesses(self) -> "Recipe":
        """What the user stated, which holds for other files of the same kind too."""
        stated = {
            name: blank for name, blank in vars(_BLANK).items() if FIELD + name in self.guessed
        }
        roles = {key: role for key, role in self.roles.items() if key not in self.guessed}
        parts = dict(self.tables)
        for name, part in self.tables.items():
            if part.checksum is not None:
                parts[name] = Part(part.use, keys=part.keys, transposed=part.transposed)
        return replace(replace(self, roles=roles, tables=parts, guessed={}), **stated)

    def to_dict(self) -> dict[str, Any]:
        """The fields that are set, as JSON holds them. `Recipe.from_dict` gives them back."""
        blank = vars(_BLANK)
        return json.loads(json.dumps({k: v for k, v in asdict(self).items() if v != blank[k]}))

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Recipe":
        """The recipe with these fields, or an InputError if they are not a recipe's."""
        if unknown := _mapping("A recipe", stored).keys() - vars(_BLANK).keys():
            raise InputError(f"A recipe has no field {min(map(str, unknown))!r:.60}.")
        return cls(**stored)

    def __hash__(self) -> int:
        return hash(json.dumps(self.to_dict(), sort_keys=True))


def _updated(old: Part, new: Part) -> Part:
    return replace(old, **{name: value for name, value in vars(new).items() if value is not None})


def _mapping(name: str, value: Any) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dictionary; got {value!r:.60}.")
    return value


def _texts(name: str, values: Any) -> tuple[str, ...]:
    if not isinstance(values, list | tuple | set):
        raise InputError(f"{name} must be a list; got {values!r:.60}.")
    return tuple(map(str, values))


def _switch(name: str, value: Any) -> bool:
    if not isinstance(value, int | np.bool_ | None):
        raise InputError(f"{name} must be True or False; got {value!r:.60}.")
    return bool(value)


def _separator(name: str, mark: Any) -> str:
    if not isinstance(mark, str) or len(mark) != 1 or mark in '"\r\n':
        raise InputError(f"{name} must be one character, such as ';'; got {mark!r:.60}.")
    return mark


def _encoding(_: str, encoding: Any) -> str:
    try:
        "a".encode(encoding)
    except (LookupError, TypeError, ValueError):
        raise InputError(f"There is no encoding {encoding!r:.60}.") from None
    return encoding


def _record(kind: type, value: Any) -> Any:
    try:
        return value if isinstance(value, kind) else kind(**value)
    except TypeError:
        raise InputError(f"{value!r:.60} does not describe a {kind.__name__}.") from None


def _meaning(name: str, meaning: Any) -> int | None:
    if meaning not in (None, 0, 1):
        raise InputError(f"{name} must mean 1, 0 or None; got {meaning!r}.")
    return None if meaning is None else int(meaning)


def _counts(name: str, value: Any) -> tuple[int, ...]:
    return tuple(map(int, whole_numbers(name, value, 1).ravel()))


def _season_visits(name: str, value: Any) -> int | tuple[int, ...]:
    counts = _counts(name, value)
    return counts if np.ndim(value) else counts[0]


def _hour(name: str, value: float) -> float:
    if (hour := amount(name, value, zero=True)) >= 24:
        raise InputError(f"{name} must be an hour below 24; got {hour:g}.")
    return hour


def _season_and_name(name: str, value: Any) -> tuple[str, ...]:
    if len(pair := _texts(name, value)) != 2:
        raise InputError(f"{name} must hold a season and a column's name.")
    return pair


_Check = Callable[[str, Any], Any]


def _one_of(options: Iterable[str]) -> _Check:
    allowed = list(map(str, options))
    return lambda name, value: str(choice(name, value, allowed))


def _each(check: _Check) -> _Check:
    """The check of a dictionary whose entries must pass this one."""
    return lambda name, entries: {
        str(key): check(f"{name}[{key!r}]", entry) for key, entry in _mapping(name, entries).items()
    }


_CHECKS: dict[str, _Check] = {
    **dict.fromkeys(("species", "season", "preset"), lambda _, value: str(value)),
    **dict.fromkeys(("day_first", "split_seasons", "merge_rows", "removal"), _switch),
    **dict.fromkeys(("skip_sites", "effort", "columns", "values"), _texts),
    **dict.fromkeys(("keys", "guessed"), _each(lambda _, value: str(value))),
    **dict.fromkeys(("incomplete", "verdicts"), _each(partial(whole_number, least=0, most=1))),
    **dict.fromkeys(("false_records", "keep", "drop"), _each(_texts)),
    **dict.fromkeys(("species_columns", "not_working"), _each(_texts)),
    "sheet": lambda _, value: int(value) if hasattr(value, "__index__") else str(value),
    "use": _one_of(Use),
    "encoding": _encoding,
    "separator": _separator,
    "header_row": partial(whole_number, least=0),
    "skip_rows": _counts,
    "not_data": _each(_counts),
    "decimal": _one_of(".,"),
    "layout": _one_of(Layout),
    "visit_days": partial(whole_number, least=1, most=366),
    "season_visits": _season_visits,
    "threshold": partial(amount, zero=True),
    "day_starts": _hour,
    "roles": _each(_one_of(Role)),
    "codes": _each(_meaning),
    "tables": _each(lambda _, part: Part(part) if isinstance(part, str) else _record(Part, part)),
    "derived": _each(lambda _, step: _record(Derived, step)),
    "side_by_side": _each(_season_and_name),
    "visits": _each(partial(whole_number, least=0)),
}
_BLANK = Recipe()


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


class SiteListNeeded(Question):
    """Records came without their site list, or a site list without its records."""


class SitesOnly(InputError):
    """The file lists sites with their positions, and no results: it is for choosing sites."""

    code = "sites_only"


@dataclass(frozen=True)
class Aside(Note):
    """A note with a question that does not stop the reading. Its answer settles the note."""

    question: Question = field(kw_only=True, compare=False)


def doubt(code: str, text: str, options: Mapping[str, Mapping[str, Any]], ask: str = "") -> Note:
    """A warning with the answers that settle it, if there are any."""
    question = Question(ask or text, options)
    return Aside(code, text, question=question) if options else Note(code, text)


def with_role(role: Role, *columns: object) -> dict[str, Any]:
    """The answer that gives a role to these columns, or to those of these names."""
    return {"roles": dict.fromkeys(map(str, columns), role.value)}
