"""What every layout makes, and the steps that they share in making it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.reading.answers import Answers, Role, with_role
from occupancy_core.reading.cells.column import TextColumn, first_rows
from occupancy_core.reading.roles.assignment import SITE_ROLES, Roles
from occupancy_core.reading.tables.values import per_group, read_covariate
from occupancy_core.wording import listed, quoted


@dataclass(frozen=True, eq=False)
class Draft:
    """A survey that may still have counts, and sites or visits without data.

    A row is a site in one season. `places` names the site alone, and `seasons` gives each row's
    season, if the file has any. `dates` holds the day of each visit, in days since 1970, and
    `season_times` is worked out from those or from the seasons' names unless it is given.
    `left_out` gives the reason for each column that turned out to be of no use. `daily` has the
    same rows. The other fields are those of a `Survey`.
    """

    detections: np.ndarray
    places: np.ndarray
    visit_names: Sequence[str] = ()
    site_covariates: Mapping[str, np.ndarray] = field(default_factory=dict)
    visit_covariates: Mapping[str, np.ndarray] = field(default_factory=dict)
    notes: Sequence[Note] = ()
    left_out: Mapping[str, str] = field(default_factory=dict)
    seasons: np.ndarray | None = None
    season_times: Mapping[str, float] = field(default_factory=dict)
    dates: np.ndarray | None = None
    visit_days: float | None = None
    working_days: np.ndarray | None = None
    daily: "Draft | None" = None

    @property
    def site_names(self) -> np.ndarray:
        """Each row's place, with its season if places come back."""
        if self.seasons is None or len(set(self.places)) == len(self.places):
            return self.places
        return self.places + " " + self.seasons

    def of_rows(self, rows: np.ndarray) -> "Draft":
        """The rows at these positions, or where this mask is true."""
        return replace(
            self,
            detections=self.detections[rows],
            places=self.places[rows],
            site_covariates={name: values[rows] for name, values in self.site_covariates.items()},
            visit_covariates={name: values[rows] for name, values in self.visit_covariates.items()},
            seasons=None if self.seasons is None else self.seasons[rows],
            dates=None if self.dates is None else self.dates[rows],
            working_days=None if self.working_days is None else self.working_days[rows],
            daily=self.daily and self.daily.of_rows(rows),
        )

    def of_visits(self, visits: np.ndarray) -> "Draft":
        """The visits where this mask is true. They keep their names."""
        labels = np.array(self.visit_names or range(1, len(visits) + 1)).astype(str)
        return replace(
            self,
            detections=self.detections[:, visits],
            visit_names=labels[visits].tolist(),
            visit_covariates={n: values[:, visits] for n, values in self.visit_covariates.items()},
            dates=None if self.dates is None else self.dates[:, visits],
            working_days=None if self.working_days is None else self.working_days[:, visits],
        )

    def noting(self, *notes: Note) -> "Draft":
        return replace(self, notes=(*self.notes, *notes))


def sites_named(names: Iterable[str]) -> str:
    """site “A”, or sites “A” and “B”."""
    distinct = dict.fromkeys(names)
    return f"{'site' if len(distinct) == 1 else 'sites'} {listed(distinct)}"


def require_filled(column: TextColumn, among: np.ndarray, what: str) -> None:
    """Refuse a row that lacks its site, species or visit."""
    if (blank := (column.texts == "") & among).any():
        where = column.describe(int(blank.argmax()))
        raise InputError(f"{where}. Every row needs its {what}. Fill it down if it repeats.")


def require_seasons(roles: Roles, among: np.ndarray) -> None:
    """A season called “NA” would be one more season."""
    for column in roles.columns(Role.SEASON):
        if (unknown := column.missing[column.codes] & among).any():
            where = column.describe(int(unknown.argmax()))
            raise InputError(f"{where}. Every row needs its season. Fill it down if it repeats.")


def ways_to_tell_apart(roles: Roles, columns: list[TextColumn]) -> dict[str, dict[str, Any]]:
    """Answers that make one of these columns the species or the season of repeated rows."""
    options = {}
    sites = [site.name for site in roles.columns(Role.SITE)]
    for column in columns:
        if column.is_text and not roles.one(Role.SPECIES):
            options[f"{quoted(column.name)} is the species"] = with_role(Role.SPECIES, column.name)
        if len(column.levels) <= 30:
            options[f"{quoted(column.name)} is the season"] = with_role(Role.SEASON, column.name)
        options[f"{quoted(column.name)} is part of the site's name"] = with_role(
            Role.SITE, *sites, column.name
        )
    return options


def place_names(roles: Roles, positions: np.ndarray) -> np.ndarray:
    """The name of the site in each of these rows, or the row's number."""
    if not roles.one(Role.SITE):
        return (roles.table.row_order[positions] + 1).astype(str).astype(object)
    return _joined(roles.columns(Role.SITE), positions)


def season_names(roles: Roles, positions: np.ndarray) -> np.ndarray | None:
    """The season of each of these rows, if a column gives it."""
    return _joined(roles.columns(Role.SEASON), positions) if roles.one(Role.SEASON) else None


def _joined(columns: list[TextColumn], positions: np.ndarray) -> np.ndarray:
    """The texts of these rows, each in the spelling that came first."""
    parts = [c.texts[first_rows(c.keys)][c.keys[positions]] for c in columns]
    return np.array(list(map(" ".join, zip(*parts, strict=True))), dtype=object)


def site_covariates(
    roles: Roles, answers: Answers, sites: np.ndarray, count: int, notes: list[Note]
) -> dict[str, np.ndarray]:
    """One value a site for each site covariate. `sites` gives the site of each row."""
    covariates = {}
    for column in roles.columns(*SITE_ROLES, Role.SEASON):
        values = read_covariate([column], roles.given[column.name], roles.table, answers, notes)[
            :, 0
        ]
        covariates[column.name], conflicts = per_group(values, sites, count)
        if conflicts.size:
            raise InputError(
                f"{column.describe(conflicts[0])}, but an earlier row of that site differs. A site "
                "covariate has one value for each site."
            )
    return covariates
