"""Camtrap DP, the Camera Trap Data Package: version 1, and the column names of its drafts."""

import io
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.notes import Note
from occupancy_core.reading.answers import Aside, Question, Role, with_role
from occupancy_core.reading.cells.column import TextColumn, combined_keys
from occupancy_core.reading.exports.export import Export, Fields
from occupancy_core.reading.exports.joining import adding, derived, named
from occupancy_core.reading.formats.grid import Grid, grid_from_rows
from occupancy_core.reading.formats.sources import Source
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.spelling import folded
from occupancy_core.reading.tables.table import Table
from occupancy_core.wording import listed, quoted

MEDIA = Fields("mediaid deploymentid filepath")
_TAXA = Fields("scientificname vernacularnames")
_LARGEST_DESCRIPTOR = 5_000_000


def read_descriptor(source: Source) -> list[Grid]:
    """The common names in datapackage.json as a table, or nothing if this is another file."""
    if not isinstance(source, io.BytesIO | io.StringIO):
        return []
    content = source.getvalue()
    start = content[:200].encode(errors="replace") if isinstance(content, str) else content[:200]
    if not start.lstrip(b"\xef\xbb\xbf \r\n\t").startswith(b"{") or start.startswith(b"{\\rtf"):
        return []
    try:
        package = json.loads(content[:_LARGEST_DESCRIPTOR])
    except (ValueError, RecursionError):
        raise InputError("It is not valid JSON. The CSV files can be read without it.") from None
    taxa = package.get("taxonomic")
    rows = [_names(taxon) for taxon in taxa] if isinstance(taxa, list) else []
    grid = grid_from_rows([("scientificName", "vernacularNames"), ("none", ""), *rows])
    grid.has_header = True
    return [grid]


def _names(taxon: Any) -> tuple[str, str]:
    """The English common name if there is one, or else the first."""
    if not isinstance(taxon, dict):
        return "", ""
    names = taxon.get("vernacularNames")
    names = names if isinstance(names, dict) else {}
    common = names.get("eng") or names.get("en") or next(iter(names.values()), "")
    return str(taxon.get("scientificName") or ""), str(common or "")


def _settle_records(roles: Roles, others: Sequence[Table]) -> Roles:
    table = roles.table
    scientific, taxa = named(table, "scientificname"), next(filter(_TAXA.describes, others), None)
    if scientific and taxa and not named(table, "commonname"):
        common = dict(zip(*(column.texts for column in taxa.columns[:2]), strict=True))
        column = derived(table, "common name", [scientific], lambda name: common.get(name, ""))
        roles = adding(roles, column)
    score = named(table, "classificationprobability", "classificationconfidence")
    if score and score in roles.free and not roles.one(Role.SCORE):
        if method := named(table, "classificationmethod"):
            score = derived(
                table,
                "probability if unchecked",
                [score, method],
                lambda value, by: "" if folded(by) == "human" else value,
            )
            roles = roles if score.is_empty else adding(roles, score, Role.SCORE)
        else:
            roles = roles.giving(Role.SCORE, score)
    return roles.noting(*_unclassified(table))


def _unclassified(table: Table) -> list[Note]:
    """An event may have been classified as a whole, and its single images not."""
    kind, deployment = named(table, "observationtype"), named(table, "deploymentid")
    if not (kind and deployment):
        return []
    waiting, counted = _is(kind, "unclassified"), np.ones(len(table.rows), dtype=bool)
    if (level := named(table, "observationlevel")) and (events := _is(level, "event")).any():
        counted = events | ~waiting
    rows = np.bincount(deployment.codes, counted)
    behind = deployment.levels[np.bincount(deployment.codes, waiting & counted) > rows / 2]
    text = (
        f"Most observations of {listed(behind)} are still unclassified, and count as nothing "
        "seen. If the species is among them, the estimates are too low."
    )
    return [Note("unclassified_records", text)] if behind.size else []


def _is(column: TextColumn, word: str) -> np.ndarray:
    return np.array([folded(text) == word for text in column.levels])[column.codes]


def _settle_deployments(listing: Roles, others: Sequence[Table]) -> Roles:
    """A location is known by its identifier, its name or its exact coordinates, in that order."""
    table = listing.table
    if (deployment := named(table, "deploymentid")) is None:
        return listing
    if not listing.one(Role.SITE):
        code, name = named(table, "locationid"), named(table, "locationname")
        known = [name, code] if code and name and _one_to_one(code, name) else [code, name]
        columns = [column for column in known if column and column in listing.free]
        if columns and not columns[0].missing.any():
            listing = listing.giving(Role.SITE, columns[0])
            listing = listing.noting(*_names_shared(code, name) if code and name else ())
        elif columns or named(table, "latitude"):
            if len(columns) == 2 and code and name:
                listing = listing.noting(*_partly_coded(code, name))
            columns.append(_first_at_same_spot(table, deployment))
            place = derived(
                table, "location", columns, lambda *texts: next(filter(None, texts), "")
            )
            listing = adding(listing, place, Role.SITE)
    groups = named(table, "deploymentgroups")
    if groups and not named(table, "season", "session") and all(map(_season, groups.levels)):
        listing = adding(listing, derived(table, "season", [groups], _season))
    return listing


def _names_shared(code: TextColumn, name: TextColumn) -> list[Note]:
    """Some programs give each deployment a new location, under the old one's name."""
    codes = pd.Series(code.keys).groupby(name.codes).nunique().to_numpy()
    if not (shared := name.levels[(codes > 1) & ~name.missing]).size:
        return []
    text = (
        f"{listed(shared)} each has more than one {quoted(code.name)}, and so counted as several "
        "sites. If they are one place, the estimate will seem too precise."
    )
    options = {f"Each {quoted(c.name)}": with_role(Role.SITE, c.name) for c in (name, code)}
    question = Question("Some locations share a name. What counts as one site?", options)
    return [Aside("units_apart", text, question=question)]


def _partly_coded(code: TextColumn, name: TextColumn) -> list[Note]:
    """A location whose identifier is on some of its rows only would be split in two."""
    blank = pd.Series(code.missing[code.codes]).groupby(name.codes).nunique().to_numpy()
    if not (split := name.levels[(blank > 1) & ~name.missing]).size:
        return []
    text = (
        f"{listed(split)} each has a {quoted(code.name)} on some rows only, and so counted as two "
        "sites. If they are one place, the estimate will seem too precise."
    )
    options = {f"Each {quoted(name.name)}": with_role(Role.SITE, name.name)}
    return [Aside("units_apart", text, question=Question("What counts as one site?", options))]


def _one_to_one(code: TextColumn, name: TextColumn) -> bool:
    pairs = combined_keys([code, name], len(code.codes)).max()
    return bool(pairs == code.keys.max() == name.keys.max())


def _first_at_same_spot(table: Table, deployment: TextColumn) -> TextColumn:
    """Coordinates with under four decimals may have been rounded to hide the cameras."""
    latitude, longitude = named(table, "latitude"), named(table, "longitude")
    if not (latitude and longitude):
        return deployment
    first: dict[tuple[str, str], str] = {}

    def earliest(name: str, north: str, east: str) -> str:
        exact = max(len(text.replace(",", ".").partition(".")[2]) for text in (north, east)) >= 4
        return first.setdefault((north, east), name) if exact else name

    return derived(table, "first deployment", [deployment, latitude, longitude], earliest)


def _season(groups: str) -> str:
    """The season in a list such as “season:winter 2020 | grid:A1”."""
    pairs = (group.partition(":") for group in groups.split("|"))
    return next(
        (v.strip() for key, _, v in pairs if folded(key.strip()) in ("season", "session")), ""
    )


EXPORT = Export(
    "Camtrap DP",
    Fields(
        "deploymentid scientificname eventstart|observationtype|observationid "
        "eventstart|timestamp|start",
        {
            Role.SITE: "deploymentid",
            Role.DATE: "eventstart timestamp start",
            Role.DETECTION: "count",
        },
        "observationid mediaid eventid sequenceid eventend end observationlevel observationtype "
        "camerasetuptype camerasetup taxonid countnew lifestage sex behavior behaviour "
        "individualid individualpositionradius individualpositionangle individualspeed bboxx "
        "bboxy bboxwidth bboxheight classificationmethod classifiedby classificationtimestamp "
        "observationtags "
        "classificationprobability classificationconfidence observationcomments comments id",
    ),
    Fields(
        "deploymentid deploymentstart|start deploymentend|end",
        {Role.START: "deploymentstart start", Role.END: "deploymentend end"},
        "deploymentid locationid locationname coordinateuncertainty setupby cameraid id "
        "timestampissues cameratimestamp deploymentgroups deploymenttags tags deploymentcomments",
    ),
    unused=(MEDIA, _TAXA),
    needs="its deployments.csv",
    settle_records=_settle_records,
    settle_deployments=_settle_deployments,
)
