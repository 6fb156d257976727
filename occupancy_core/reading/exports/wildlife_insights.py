"""Downloads from Wildlife Insights, of projects that identify images or sequences."""

from collections.abc import Sequence

import pandas as pd

from occupancy_core.reading.answers import Role
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.exports.export import Export, Fields
from occupancy_core.reading.exports.joining import adding, derived, named
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.spelling import folded
from occupancy_core.reading.tables.table import Table

_DEPLOYMENTS = Fields(
    "deploymentid startdate enddate",
    {Role.START: "startdate", Role.END: "enddate"},
    "projectid deploymentid deploymentofproject placename cameraid cameraname "
    "camerafunctioning baitdescription "
    "featuretypemethodology heightother orientationother recordedby eventname eventdescription "
    "eventtype subprojectdesign fuzzed deploymentfuzzed remarks",
)
# About a kilometre, which is more than a camera is moved and less than public data are blurred.
_SAME_PLACE_DEGREES = 0.01


def _with_full_names(roles: Roles) -> Roles:
    """A deployment's name is unique only within its project."""
    project, deployment = named(roles.table, "projectid"), named(roles.table, "deploymentid")
    if not (project and deployment):
        return roles
    sources = [deployment, project]
    return adding(roles, derived(roles.table, "deployment of project", sources, "{} ({})".format))


def _names_recur(deployments: Table) -> bool:
    project, deployment = named(deployments, "projectid"), named(deployments, "deploymentid")
    if not (project and deployment):
        return False
    return bool(pd.Series(project.keys).groupby(deployment.keys).nunique().max() > 1)


def _settle_records(roles: Roles, others: Sequence[Table]) -> Roles:
    table = roles.table
    if any(map(_names_recur, filter(_DEPLOYMENTS.describes, others))):
        roles = _with_full_names(roles)
    moment, start = named(table, "timestamp"), named(table, "starttime")
    if moment and start and not roles.one(Role.DATE):
        either = derived(table, "time", [moment, start], lambda one, other: one or other)
        roles = adding(roles, either, Role.DATE)
    score, by = named(table, "cvconfidence"), named(table, "identifiedby")
    if score and by and score in roles.free and not roles.one(Role.SCORE):
        # The computer's confidence stays in the row after a person has settled the species.
        unchecked = derived(
            table,
            "confidence if unchecked",
            [score, by],
            lambda value, who: value if folded(who) == "computer vision" else "",
        )
        roles = roles if unchecked.is_empty else adding(roles, unchecked, Role.SCORE)
    return roles


def _settle_deployments(listing: Roles, others: Sequence[Table]) -> Roles:
    if _names_recur(listing.table):
        listing = _with_full_names(listing)
    table = listing.table
    place, project = named(table, "placename"), named(table, "projectid")
    deployment = named(table, "deploymentofproject", "deploymentid")
    if listing.one(Role.SITE) or not (place and deployment and place in listing.free):
        return listing
    apart = _far_apart(table, place, project) if project else set()
    if not (apart or place.missing.any()):
        return listing.giving(Role.SITE, place)

    def name(given: str, own: str, code: str = "") -> str:
        return f"{given} ({code})" if given in apart else given or own

    sources = [place, deployment, *filter(None, [project])]
    return adding(listing, derived(table, "place", sources, name), Role.SITE)


def _far_apart(table: Table, place: TextColumn, project: TextColumn) -> set[str]:
    """The names that two projects use for different places. Yearly projects share their places."""
    apart = pd.Series(project.keys).groupby(place.texts).nunique() > 1
    if axes := [axis for name in ("latitude", "longitude") if (axis := named(table, name))]:
        degrees = pd.DataFrame({a.name: a.amounts[a.codes] for a in axes}).groupby(place.texts)
        apart &= ~((degrees.max() - degrees.min()).max(axis=1) <= _SAME_PLACE_DEGREES)
    return set(apart.index[apart]) - {""}


EXPORT = Export(
    "Wildlife Insights",
    Fields(
        "deploymentid genus species timestamp|starttime",
        {Role.SITE: "deploymentofproject deploymentid", Role.DATE: "timestamp starttime"},
        "projectid deploymentid imageid sequenceid filename location isblank identifiedby "
        "witaxonid class order family uncertainty timestamp starttime endtime numberofobjects "
        "groupsize age sex animalrecognizable individualid individualanimalnotes behavior "
        "highlighted markings cvconfidence license boundingboxes fuzzed deploymentfuzzed",
    ),
    _DEPLOYMENTS,
    unused=(
        Fields("projectid cameraid make|model|serialnumber"),
        Fields("projectid projectname"),
        Fields("deploymentid imageid sequenceid"),
    ),
    needs="its deployments.csv",
    settle_records=_settle_records,
    settle_deployments=_settle_deployments,
)
