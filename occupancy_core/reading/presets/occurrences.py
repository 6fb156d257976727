"""Exports that list the species found on each visit: eBird and Darwin Core."""

import re

import numpy as np

from occupancy_core.reading.cells import names
from occupancy_core.reading.presets.preset import Fields, Preset, made, specify
from occupancy_core.reading.recipe import Layout, Role
from occupancy_core.reading.suggest.guess import Guess
from occupancy_core.reading.table import KNOWN, Table
from occupancy_core.wording import quoted

_CHECKLIST = "samplingeventidentifier|submissionid|checklistid"
_CHECKLIST_DETAILS = (
    "lastediteddate country countrycode state statecode stateprovince county countycode ibacode "
    "bcrcode usfwscode atlasblock locality location localityid localitytype observerid "
    "observerorcidid firstname lastname samplingeventidentifier submissionid checklistid "
    "groupidentifier observationtype protocolcode projectcode projectnames projectidentifiers "
    "allspeciesreported allobsreported tripcomments checklistcomments closureid nobservations "
    "observationdate date"
)
_EFFORT = (
    "durationminutes durationmin effortdistancekm distancetraveledkm effortareaha areacoveredha "
    "numberobservers numberofobservers"
)
_FLAG_IS_OFF = ("0", "false")


def _complete_only(roles: Guess) -> None:
    """Only a complete checklist says what was not found."""
    flags = (roles.table.named(n) for n in ("allspeciesreported", "allobsreported", "approved"))
    drop = {flag.name: flag.distinct(flag.holds(_FLAG_IS_OFF)) for flag in flags if flag}
    roles.state(drop={name: off for name, off in drop.items() if len(off)})


def _has_blanks(table: Table) -> bool:
    """auk adds the zeros, and a birder's own download has every species. The Basic Dataset may
    hold only a few species, and then lacks the checklists that had none of them."""
    result = table.named("speciesobserved", "observationcount", "count")
    species = table.named("submissionid") and table.named("scientificname", "commonname")
    return bool((result and result.has_zero) or (species and species.keys.max() > 0))


def _checklists(roles: Guess, other: Table | None = None) -> None:
    """The copies of a checklist that a party shared are one visit. auk may have added a `site`."""
    if other or _has_blanks(roles.table):
        when = "observationdate|date timeobservationsstarted|time"
        made(roles, Role.DATE, "date and time", "together", when)
    made(roles, Role.VISIT, "checklist", "first filled", f"groupidentifier? {_CHECKLIST}")
    effort = map(roles.table.named, _EFFORT.split())
    roles.give(Role.VISIT_COVARIATE, *effort, reason="the checklist's effort")
    specify(roles, {Role.SITE: "site localityid locationid", Role.DATE: "observationdate date"})
    _complete_only(roles)
    if roles.table.named("groupidentifier"):
        roles.state(merge_rows=True)


def _sightings(roles: Guess, checklists: Table | None) -> None:
    """A count of X says that the species was there."""
    roles.state(codes={"X": 1})
    if checklists and checklists.named("samplingeventidentifier"):
        made(roles, Role.SITE, "checklist", "first filled", _CHECKLIST)
        _complete_only(roles)
        roles.state(layout=Layout.SIGHTINGS)
    else:
        roles.state(layout=Layout.LONG if _has_blanks(roles.table) else Layout.SIGHTINGS)
        _checklists(roles)


EBIRD = Preset(
    "eBird",
    Fields(
        f"{_CHECKLIST} localityid|locationid observationdate|date "
        "scientificname|commonname|speciesobserved",
        {Role.DETECTION: "speciesobserved observationcount count"},
        f"{_CHECKLIST_DETAILS} globaluniqueidentifier taxonomicorder category taxonconceptid "
        "subspeciescommonname subspeciesscientificname exoticcode observationcount breedingcode "
        "breedingcategory breedingbirdatlascode breedingbirdatlascategory behaviorcode agesex "
        "hasmedia approved reviewed reason speciescomments observationdetails mlcatalognumbers",
        _sightings,
    ),
    Fields(
        "samplingeventidentifier localityid observationdate", {}, _CHECKLIST_DETAILS, _checklists
    ),
    also=r"(codes|protocols|terms_of_use|recommended_citation)\.txt$",
    needs="its sampling event data, in the file whose name ends in _sampling.txt",
    link="samplingeventidentifier",
    unquoted=True,
)

# Darwin Core has some two hundred terms. These may explain occupancy or detection.
_COVARIATES = (
    "decimallatitude decimallongitude habitat minimumelevationinmeters minimumdepthinmeters "
    "samplingprotocol samplesizevalue samplingeffort eventtime"
)
_TERM = re.compile(
    r"(?!(site|plot|visit|survey)(ID|Name|No)$)[a-z]+([A-Z0-9][a-z0-9]*)+|id|coreid|type|modified|"
    r"language|license|rights|references|kingdom|phylum|class|order|family|genus|subgenus|sex|"
    r"behavior|preparations|year|month|day|continent|country|county|island|municipality|locality|"
    r"elevation|depth|issue|publisher|protocol|repatriated"
)
_PLACES = ("site", "locationid", "locality", "verbatimlocality")
_RANGE_OF_DAYS = re.compile(r"\d{4}-\d\d-\d\d[^/]*/")


def _leave_out_other_terms(roles: Guess) -> None:
    """Columns that are not spelled like terms are the user's own, and are read as in any file."""
    kept = f"{_COVARIATES} scientificname vernacularname".split()
    terms = (c for c in roles.free if _TERM.fullmatch(c.name) or c.name in roles.added)
    others = [column for column in terms if names.bare(column.name) not in kept]
    roles.give(Role.IGNORE, *others, reason=KNOWN)


def _site_of_event(roles: Guess, is_visit: np.ndarray) -> None:
    """The first of a location's identifier, name, coordinates and parent that every visit has."""

    def filled(name: str) -> bool:
        column = roles.table.named(name)
        return column is not None and not column.missing[column.codes[is_visit]].any()

    if place := next(filter(filled, _PLACES), None):
        made(roles, Role.SITE, "place", "first filled", place)
    elif filled("decimallatitude") and filled("decimallongitude"):
        made(roles, Role.SITE, "position", "together", "decimallatitude decimallongitude")
    elif not roles.one(Role.SITE) and (parent := roles.table.named("parenteventid")):
        text = (
            f"The events name no place, so each {quoted(parent)} counted as a site, and the "
            "events within it as its visits. Check that this is how they were surveyed."
        )
        roles.give(Role.SITE, parent)
        roles.warn("parents_as_sites", text)


def _events(roles: Guess, other: Table | None = None) -> None:
    """An event that holds others, such as a site's whole season, is no visit itself."""
    is_visit = np.ones(len(roles.table.rows), dtype=bool)
    if parents := made(roles, None, "holds other events", "among", "eventid parenteventid"):
        is_visit = ~parents.holds(["yes"])
        roles.state(drop={parents.name: ["yes"]})
    _site_of_event(roles, is_visit)
    if (date := roles.table.named("eventdate")) is None:
        made(roles, Role.DATE, "date", "together", "year month day", ["-"])
    elif any(map(_RANGE_OF_DAYS.match, date.levels)):
        made(roles, Role.DATE, "first day", "path part", "eventdate", ["0"])
    specify(roles, {Role.DATE: "eventdate", Role.VISIT: "eventid"})
    _leave_out_other_terms(roles)


def _occurrences(roles: Guess, events: Table | None) -> None:
    """Without their events, occurrences are a survey only if they record absences. GBIF's
    `species` is the scientific name without its author or its subspecies."""
    specify(roles, {Role.SPECIES: "species scientificname"})
    specify(roles, {Role.DETECTION: "occurrencestatus individualcount"})
    if roles.table.named("species"):
        roles.give(Role.IGNORE, roles.table.named("scientificname"), reason=KNOWN)
    if events and events.named("eventid"):
        made(roles, Role.SITE, "event", "first filled", "eventid|coreid|id")
        _leave_out_other_terms(roles)
        roles.state(layout=Layout.SIGHTINGS)
        return
    _events(roles)
    if not events and any(result.has_zero for result in roles.columns(Role.DETECTION)):
        roles.state(layout=Layout.LONG)


DARWIN_CORE = Preset(
    "Darwin Core",
    Fields(
        "scientificname occurrenceid|occurrencestatus|basisofrecord eventid|eventdate|coreid|id",
        settle=_occurrences,
    ),
    Fields("eventid eventdate|year|parenteventid", settle=_events),
    unused=(Fields("measurementtype measurementvalue"),),
    also=r"(^|/)(verbatim|multimedia|humboldt\w*|citations|rights|resourcerelationship)\.txt$",
    needs="its table of sampling events",
    link="eventid",
    unquoted=True,
)
