"""Exports of camera traps: Camtrap DP, Wildlife Insights and camtrapR."""

import numpy as np
import pandas as pd

from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import Column, splits
from occupancy_core.reading.presets.preset import Fields, Preset, drop_marked, made
from occupancy_core.reading.recipe import Layout, Role, with_role
from occupancy_core.reading.suggest.guess import Guess
from occupancy_core.reading.table import Table
from occupancy_core.wording import listed, quoted

# About a kilometre, which is more than a camera is moved and less than public data are blurred.
_SAME_PLACE_DEGREES = 0.01

_CLASSIFIED_EVENTS = ("event animal", "event human", "event vehicle", "event blank")
_NO_ANIMAL = ("unknown", "blank", "unclassified")
MEDIA = Fields("mediaid deploymentid filepath")


def _observations(roles: Guess, listing: Table | None) -> None:
    """An event's row overrules those of its images, and a person's verdict needs no score."""
    score = "classificationprobability|classificationconfidence"
    if roles.table.named("classificationmethod"):
        sources = f"{score} classificationmethod"
        made(roles, Role.SCORE, "probability if unchecked", "unless", sources, ["human"])
    else:
        made(roles, Role.SCORE, "probability", "first filled", score)
    if (level := roles.table.named("observationlevel")) and len(set(level.spellings)) > 1:
        made(roles, None, "event of deployment", "qualified", "eventid deploymentid")
        own = "eventofdeployment observationlevel observationtype"
        drop_marked(roles, "overruled by its event", "outranked", own, _CLASSIFIED_EVENTS)
    kind, taxon = roles.table.named("observationtype"), roles.table.named("scientificname")
    # Whatever name is left in such a row, it does not say that the species was there.
    if kind and taxon and (void := kind.holds(_NO_ANIMAL) & ~taxon.absent).any():
        roles.state(drop={kind.name: kind.distinct(void)})
    if kind and (deployment := roles.table.named("deploymentid")):
        waiting = kind.holds(["unclassified"])
        # An event may have been classified as a whole, and its single images not.
        events = level.holds(["event"]) if level else np.zeros_like(waiting)
        counted = events | ~(waiting & events.any())
        rows = np.bincount(deployment.codes, counted)
        behind = deployment.levels[np.bincount(deployment.codes, waiting & counted) > rows / 2]
        if behind.size:
            text = (
                f"Most observations of {listed(behind)} are still unclassified, and count as "
                "nothing seen. If the species is among them, the estimates are too low."
            )
            roles.warn("unclassified_records", text)


def _deployments(listing: Guess, records: Table | None) -> None:
    """A location is known by its identifier, its name or its exact coordinates, in that order."""
    table = listing.table
    code, name = table.named("locationid"), table.named("locationname")
    if not listing.one(Role.SITE):
        one_to_one = code and name and not (splits([code], name) or splits([name], code))
        known = [name, code] if one_to_one else [code, name]
        columns = [column for column in known if column and column in listing.free]
        if columns and not columns[0].missing.any():
            listing.give(Role.SITE, columns[0])
        elif columns or table.named("latitude"):
            sources = "deploymentid latitude longitude"
            made(listing, None, "first deployment here", "same spot", sources)
            own = [*(names.bare(c.name) for c in columns), "firstdeploymenthere|deploymentid"]
            made(listing, Role.SITE, "location", "first filled", " ".join(own))
        if code and name and columns[1:]:
            _doubt_shared_names(listing, code, name)
    if (groups := table.named("deploymentgroups")) and not table.named("season", "session"):
        seasons = listing.worked_out("season", "tag", [groups], ["season", "session"])
        if not seasons[0].missing.any():
            listing.add(None, seasons)


def _doubt_shared_names(listing: Guess, code: Column, name: Column) -> None:
    """Some programs give each deployment a new identifier, or none, under one location's name."""
    codes = pd.Series(code.keys).groupby(name.codes).nunique().to_numpy()
    if (shared := name.levels[(codes > 1) & ~name.missing]).size:
        text = (
            f"{listed(shared)} each has rows that differ in {quoted(code)}, and so counted as "
            "several sites. If they are one place, the estimate will seem too precise."
        )
        whole = (name,) if code.missing.any() else (name, code)
        options = {f"Each {quoted(column)}": with_role(Role.SITE, column) for column in whole}
        ask = "Some locations share a name. What counts as one site?"
        listing.warn("units_apart", text, options, ask)


CAMTRAP_DP = Preset(
    "Camtrap DP",
    Fields(
        "deploymentid scientificname eventstart|observationtype|observationid "
        "eventstart|timestamp|start",
        {
            Role.SITE: "deploymentid",
            Role.DATE: "eventstart timestamp start",
            Role.DETECTION: "count",
            Role.OTHER_NAME: "vernacularnames",
        },
        "observationid mediaid eventid sequenceid eventend end observationlevel observationtype "
        "camerasetuptype camerasetup taxonid countnew lifestage sex behavior behaviour "
        "individualid individualpositionradius individualpositionangle individualspeed bboxx "
        "bboxy bboxwidth bboxheight classificationmethod classifiedby classificationtimestamp "
        "observationtags classificationprobability classificationconfidence observationcomments "
        "comments id",
        _observations,
    ),
    Fields(
        "deploymentid deploymentstart|start deploymentend|end",
        {Role.START: "deploymentstart start", Role.END: "deploymentend end"},
        "deploymentid locationid locationname coordinateuncertainty setupby cameraid id "
        "timestampissues cameratimestamp deploymentgroups deploymenttags tags deploymentcomments",
        _deployments,
    ),
    joined=Fields("scientificname vernacularnames"),
    unused=(MEDIA,),
    needs="its deployments.csv",
    layout=Layout.RECORDS,
)


def _with_projects(roles: Guess, deployments: Table | None) -> None:
    """A deployment's name is unique only within its project."""
    project, own = (deployments and deployments.named(n) for n in ("projectid", "deploymentid"))
    if project and own and splits([own], project):
        made(roles, None, "deployment of project", "qualified", "deploymentid projectid")


def _images(roles: Guess, listing: Table | None) -> None:
    """The computer's confidence stays in the row after a person has settled the species. In a
    project of sequences, the images repeat each sequence's species without its score."""
    _with_projects(roles, listing)
    made(roles, Role.DATE, "time", "first filled", "timestamp? starttime?")
    sources, by = "cvconfidence identifiedby", ["computer vision"]
    made(roles, Role.SCORE, "confidence if unchecked", "only if", sources, by)
    drop_marked(roles, "repeats its sequence", "outranked", "sequenceid imageid", [""])


def _placenames(listing: Guess, records: Table | None) -> None:
    """Projects that use one name for different places are kept apart. Yearly ones share theirs."""
    _with_projects(listing, table := listing.table)
    place, project = table.named("placename"), table.named("projectid")
    if listing.one(Role.SITE) or place not in listing.free or place is None:
        return
    apart = pd.Series((project or place).keys).groupby(place.texts).nunique() > 1
    if axes := [axis for name in ("latitude", "longitude") if (axis := table.named(name))]:
        degrees = pd.DataFrame({axis.name: axis.values for axis in axes}).groupby(place.texts)
        apart &= ~((degrees.max() - degrees.min()).max(axis=1) <= _SAME_PLACE_DEGREES)
    if shared := [name for name in apart.index[apart] if name]:
        made(listing, None, "place of project", "qualified", "placename projectid", shared)
    otherwise = "deploymentofproject|deploymentid" if place.missing.any() else ""
    made(listing, Role.SITE, "place", "first filled", f"placeofproject|placename {otherwise}")


WILDLIFE_INSIGHTS = Preset(
    "Wildlife Insights",
    Fields(
        "deploymentid genus species timestamp|starttime",
        {Role.SITE: "deploymentofproject deploymentid"},
        "projectid deploymentid imageid sequenceid filename location isblank identifiedby "
        "witaxonid class order family uncertainty timestamp starttime endtime numberofobjects "
        "groupsize age sex animalrecognizable individualid individualanimalnotes behavior "
        "highlighted markings cvconfidence license boundingboxes fuzzed deploymentfuzzed",
        _images,
    ),
    Fields(
        "deploymentid startdate enddate",
        {Role.START: "startdate", Role.END: "enddate"},
        "projectid deploymentid placename cameraid cameraname camerafunctioning baitdescription "
        "featuretypemethodology heightother orientationother recordedby eventname "
        "eventdescription eventtype subprojectdesign fuzzed deploymentfuzzed remarks",
        _placenames,
    ),
    unused=(
        Fields("projectid cameraid make|model|serialnumber"),
        Fields("projectid projectname"),
        Fields("deploymentid imageid sequenceid"),
    ),
    needs="its deployments.csv",
    layout=Layout.RECORDS,
)
# Its camera table is an ordinary list of deployments, and its operation matrix a calendar.
CAMTRAPR = Preset(
    "camtrapR",
    Fields(
        "species datetimeoriginal station|directory|deltatimesecs",
        {Role.SITE: "station", Role.DATE: "datetimeoriginal"},
        "date time deltatimesecs deltatimemins deltatimehours deltatimedays directory filename "
        "nimages hierarchicalsubject",
    ),
    needs="its camera table, or the matrix from cameraOperation",
)
