"""The recipe, which states how files become a survey, and the question that asks for a field."""

import codecs
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from enum import StrEnum
from typing import Any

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


@dataclass(frozen=True)
class Part:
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

    def __post_init__(self) -> None:
        if self.use is not None:
            _set(self, use=str(choice("A table's use", self.use, list(map(str, Use)))))
        if self.keys is not None:
            _set(self, keys={str(k): str(v) for k, v in _mapping("keys", self.keys).items()})
        if self.not_data is not None:
            rows = _mapping("not_data", self.not_data).items()
            _set(self, not_data={str(why): _SINGLE["skip_rows"](each) for why, each in rows})
        _check_dialect(self)


@dataclass(frozen=True)
class Derived:
    """A column that is worked out from `columns`, by one of the steps in `apply.steps`."""

    step: str
    columns: Sequence[str]
    values: Sequence[str] = ()

    def __post_init__(self) -> None:
        _set(self, columns=_texts("columns", self.columns), values=_texts("values", self.values))


@dataclass(frozen=True)
class Recipe:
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

    def __post_init__(self) -> None:
        _check_dialect(self)
        for name in ("day_first", "split_seasons", "merge_rows", "removal"):
            if (value := getattr(self, name)) is not None:
                if not isinstance(value, int) and type(value).__name__ != "bool":
                    raise InputError(f"{name} must be True or False; got {value!r:.60}.")
                _set(self, **{name: bool(value)})
        for name, tidy in _SINGLE.items():
            if (value := getattr(self, name)) is not None or name in _NEVER_NONE:
                _set(self, **{name: tidy(value)})
        for name, each in _BY_NAME.items():
            if (value := getattr(self, name)) is not None or name not in _MAY_BE_NONE:
                items = _mapping(name, value).items()
                _set(self, **{name: {str(key): each(key, entry) for key, entry in items}})

    @property
    def waived(self) -> list[str]:
        """The texts that the user has said are missing values."""
        return [code for code, meaning in self.codes.items() if meaning is None]

    def answered(self, answer: Mapping[str, Any]) -> "Recipe":
        """This recipe with a question's option added. Dictionaries and what is skipped grow."""
        if unknown := answer.keys() - {each.name for each in fields(self)}:
            raise InputError(f"A recipe has no field {min(unknown)!r}.")
        merged = dict(answer)
        for name in answer.keys() & _BY_NAME.keys() - {"tables"}:
            if _mapping(name, answer[name]):
                merged[name] = {**(getattr(self, name) or {}), **answer[name]}
            elif name not in _MAY_BE_NONE:
                del merged[name]
        if "tables" in answer:
            merged["tables"] = dict(self.tables)
            for name, part in Recipe(tables=answer["tables"]).tables.items():
                stated = {key: value for key, value in vars(part).items() if value is not None}
                merged["tables"][name] = replace(self.tables.get(name, part), **stated)
        for name in answer.keys() & {"skip_rows", "skip_sites"}:
            merged[name] = tuple(
                dict.fromkeys([*getattr(self, name), *_SINGLE[name](answer[name])])
            )
        settled = {*_mapping("roles", answer.get("roles", {})), *(FIELD + name for name in answer)}
        merged.setdefault("guessed", {n: r for n, r in self.guessed.items() if n not in settled})
        return replace(self, **merged)

    def without_guesses(self) -> "Recipe":
        """What the user stated, which holds for other files of the same kind too."""
        blank, guessed = (
            Recipe(),
            [key.removeprefix(FIELD) for key in self.guessed if key.startswith(FIELD)],
        )
        stated = {name: getattr(blank, name) for name in guessed if name in vars(blank)}
        roles = {key: role for key, role in self.roles.items() if key not in self.guessed}
        parts = {
            name: part
            if part.checksum is None
            else Part(part.use, keys=part.keys, transposed=part.transposed)
            for name, part in self.tables.items()
        }
        return replace(replace(self, roles=roles, tables=parts, guessed={}), **stated)

    def to_dict(self) -> dict[str, Any]:
        """The fields that are set, as JSON holds them. `Recipe.from_dict` gives them back."""
        blank = asdict(Recipe())
        return json.loads(json.dumps({k: v for k, v in asdict(self).items() if v != blank[k]}))

    @classmethod
    def from_dict(cls, stored: Mapping[str, Any]) -> "Recipe":
        """The recipe with these fields, or an InputError if they are not a recipe's."""
        if unknown := _mapping("A recipe", stored).keys() - {each.name for each in fields(cls)}:
            raise InputError(f"A recipe has no field {min(map(str, unknown))!r:.60}.")
        return cls(**stored)

    def __hash__(self) -> int:
        return hash(json.dumps(self.to_dict(), sort_keys=True))


def _set(frozen: object, **values: object) -> None:
    for name, value in values.items():
        object.__setattr__(frozen, name, value)


def _mapping(name: str, value: Any) -> Mapping[Any, Any]:
    if not isinstance(value, Mapping):
        raise InputError(f"{name} must be a dictionary; got {value!r:.60}.")
    return value


def _texts(name: str, values: Any) -> tuple[str, ...]:
    if not isinstance(values, list | tuple | set):
        raise InputError(f"{name} must be a list; got {values!r:.60}.")
    return tuple(map(str, values))


def _check_dialect(stated: "Part | Recipe") -> None:
    if stated.header_row is not None:
        _set(stated, header_row=whole_number("header_row", stated.header_row, 0))
    if (mark := stated.separator) is not None and (
        not isinstance(mark, str) or len(mark) != 1 or mark in '"\r\n'
    ):
        raise InputError(f"separator must be one character, such as ';'; got {mark!r:.60}.")
    if stated.encoding is not None:
        try:
            "a".encode(codecs.lookup(stated.encoding).name)
        except (LookupError, TypeError, ValueError):
            raise InputError(f"There is no encoding {stated.encoding!r:.60}.") from None


def _record(kind: type, value: Any) -> Any:
    try:
        return value if isinstance(value, kind) else kind(**value)
    except TypeError:
        raise InputError(f"{value!r:.60} does not describe a {kind.__name__}.") from None


def _meaning(code: object, meaning: Any) -> int | None:
    if meaning not in (None, 0, 1):
        raise InputError(f"The code {code!r} must mean 1, 0 or None; got {meaning!r}.")
    return None if meaning is None else int(meaning)


def _season_visits(value: Any) -> int | tuple[int, ...]:
    counts = whole_numbers("season_visits", value, 1)
    return tuple(map(int, counts.ravel())) if counts.ndim else int(counts)


def _hour(value: float) -> float:
    if (hour := amount("day_starts", value, zero=True)) >= 24:
        raise InputError(f"day_starts must be an hour below 24; got {hour:g}.")
    return hour


def _season_and_name(column: object, value: Any) -> tuple[str, ...]:
    if len(pair := _texts(f"side_by_side[{column!r}]", value)) != 2:
        raise InputError(f"side_by_side[{column!r}] must hold a season and a column's name.")
    return pair


_SINGLE: dict[str, Any] = {
    "sheet": lambda value: int(value) if hasattr(value, "__index__") else str(value),
    "species": str,
    "season": str,
    "preset": str,
    "decimal": lambda value: choice("decimal", value, (".", ",")),
    "layout": lambda value: str(choice("layout", value, list(map(str, Layout)))),
    "visit_days": lambda value: whole_number("visit_days", value, 1, 366),
    "skip_rows": lambda value: tuple(map(int, whole_numbers("skip_rows", value, 1).ravel())),
    "skip_sites": lambda value: _texts("skip_sites", value),
    "effort": lambda value: _texts("effort", value),
    "season_visits": _season_visits,
    "threshold": lambda value: amount("threshold", value, zero=True),
    "day_starts": _hour,
}
_BY_NAME: dict[str, Any] = {
    "roles": lambda key, role: str(choice(f"The role of {key!r}", role, list(map(str, Role)))),
    "codes": _meaning,
    "tables": lambda _, part: _record(Part, {"use": part} if isinstance(part, str) else part),
    "derived": lambda _, step: _record(Derived, step),
    "side_by_side": _season_and_name,
    "visits": lambda key, number: whole_number(f"The visit of {key!r}", number, 0),
    "incomplete": lambda key, mark: whole_number(f"incomplete[{key!r}]", mark, 0, 1),
    "verdicts": lambda key, said: whole_number(f"The verdict on {key!r}", said, 0, 1),
    "guessed": lambda _, reason: str(reason),
} | {
    name: lambda key, values, name=name: _texts(f"{name}[{key!r}]", values)
    for name in ("false_records", "keep", "drop", "species_columns", "not_working")
}
_NEVER_NONE = ("visit_days", "skip_rows", "skip_sites")
_MAY_BE_NONE = ("side_by_side", "incomplete", "not_working")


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
