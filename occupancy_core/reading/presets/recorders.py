"""Exports of sound recorders: BirdNET, Kaleidoscope, and WildTrax with its cameras too."""

from occupancy_core.errors import InputError
from occupancy_core.reading.presets.preset import Fields, Preset, made
from occupancy_core.reading.recipe import Layout, Role
from occupancy_core.reading.suggest.guess import Guess
from occupancy_core.reading.table import KNOWN, Table


def _results(roles: Guess, listing: Table | None) -> None:
    """The table for Kaleidoscope has the path in three parts, and its own name for the species."""
    if roles.table.named("infile"):
        made(roles, None, "file path", "together", "indir? folder? infile", ["/"])
    if not roles.table.named("commonname", "scientificname"):
        made(roles, Role.SPECIES, "species", "first filled", "top1match")


BIRDNET = Preset(
    "BirdNET",
    Fields(
        "confidence|top1dist commonname|scientificname|speciescode|top1match "
        "starts|begintimes|infile|filepath",
        {Role.SCORE: "confidence top1dist"},
        "selection view channel starts ends begintimes endtimes lowfreqhz highfreqhz fileoffsets "
        "filedurations indir folder infile offset duration start end lat lon week overlap "
        "sensitivity minconf specieslist model",
        _results,
    ),
    unused=(Fields("filesplittingduration"),),
    needs="a table with each recorder's site, start date and end date",
)


def _identifications(roles: Guess, listing: Table | None) -> None:
    """A person's identification overrules the classifier's, and may name several species."""
    made(roles, None, "file path", "together", "sheet? indir? folder? infile", ["/"])
    made(roles, Role.DATE, "date and time", "together", "date time?")
    made(roles, None, "last word", "first filled", "manualid? autoid?")
    made(roles, None, "all named", "respelled", "lastword", [",", ";"])
    made(roles, Role.SPECIES, "species", "unless", "allnamed lastword", ["Noise", "NoID"])
    if not roles.one(Role.SPECIES):
        raise InputError(
            "This Kaleidoscope table names no species. Run its Auto ID, or fill in MANUAL ID."
        )
    roles.state(day_starts=12)
    text = (
        "No recording has a MANUAL ID, so every name is the classifier's own. A few wrong names "
        "make occupancy too high. Check the species' recordings at each site until one is right."
    )
    if not roles.table.named("manualid"):
        roles.warn("auto_id_unchecked", text)


KALEIDOSCOPE = Preset(
    "Kaleidoscope",
    Fields(
        "infile autoid|manualid",
        {},
        "indir outdir folder infile channel offset duration outfilefs outfilezc date time hour "
        "date12 time12 hour12 autoid pulses matching matchratio margin alternate1 alternate2 n fc "
        "sc dur fmax fmin fmean tbc fk tk s1 tc qual files manualid orgid userid revieworgid "
        "reviewuserid inpathmd5 outpathmd5fs outpathmd5zc",
        _identifications,
    ),
    also=r"(^|/)(meta|idsummary)\.csv$",
    needs="a table with each recorder's site, first night and last night",
)

_OTHER_REPORTS = (
    r"_(tag|recording|location|project|birdnet|ai|image|image_set|mega\w+|point_count)_report\.csv$"
    r"|(definitions\w*|abstract)\.csv$"
)
_LISTENED = {"arutaskstatus taskstatus": ["Transcribed"], "taskiscomplete": ["t", "true", "1"]}
_WILDTRAX_DETAILS = (
    "organization project projectid locationid locationbufferm equipmentserial observerid tagid "
    "individualcount tagisverified tagneedsreview tagcomments "
)


def _tags(roles: Guess, listing: Table | None) -> None:
    """A row is a detection whatever its count, such as TMTT for too many to tell, unless that is 0.

    A recording that nobody has listened to is no visit, and a silent one has the tag NONE. A
    report that was cut down to one species has lost its blank visits.
    """
    table = roles.table
    for name, done in _LISTENED.items():
        if status := table.named(*name.split()):
            roles.state(keep={status.name: done})
    code, count = table.named("speciescode"), table.named("individualcount", "abundance")
    if code and count and (count.holds(["0"]) & ~code.holds(["none"])).any():
        codes = dict.fromkeys(count.distinct(code.holds(["none"])), 0) | {"TMTT": 1}
        roles.give(Role.DETECTION, count)
        roles.state(codes=codes, layout=Layout.LONG)
    listed = table.named("taskid", "surveyid") and code and code.keys.max() > 0
    if code and (listed or code.holds(["none"]).any()):
        roles.state(layout=Layout.LONG)


WILDTRAX = Preset(
    "WildTrax",
    Fields(
        "location speciescode recordingdatetime|surveydate recordingdatetime|surveyid "
        "individualcount|abundance|taskid",
        {Role.SITE: "location", Role.DATE: "recordingdatetime surveydate"},
        f"{_WILDTRAX_DETAILS} recordingid taskid taskurl arutaskstatus taskstatus taskiscomplete "
        "taskcomments abundance individualorder vocalization detectiontime tagduration rmspeakdbfs "
        "tagrating mintagfreq maxtagfreq speciesindividualcomments speciesclass surveyid surveyurl "
        "detectiondistance detectionheard detectionseen detectioncomments surveycomments",
        _tags,
    ),
    also=_OTHER_REPORTS,
    needs="the whole main report in its place, or a list of the recordings that were listened to",
)


def _images(roles: Guess, listing: Table | None) -> None:
    """As in wildrtrax, a camera worked from the first image of a set to the last, unless it was
    out of range."""
    staff = ["STAFF/SETUP", "NONE"]
    made(roles, Role.SPECIES, "species", "respelled", "speciescommonname", staff)
    named = map(roles.table.named, ("speciescommonname", "speciesscientificname"))
    roles.give(Role.IGNORE, *named, reason=KNOWN)
    if listing is None:
        image_set = "imagedatetime location imagesetid?"
        made(roles, Role.START, "first image", "earliest", image_set)
        made(roles, Role.END, "last image", "latest", image_set)
    if view := roles.table.named("imagefov"):
        roles.state(not_working={view.name: ["OOR", "Out of Range"]})


WILDTRAX_CAMERAS = Preset(
    "WildTrax cameras",
    Fields(
        "location imagedatetime speciescommonname",
        {Role.SITE: "location", Role.DATE: "imagedatetime"},
        f"{_WILDTRAX_DETAILS} imageid imagesetid imagefov "
        "ageclass sexclass behaviours healthdiseases coatcolours coatattributes tineattributes "
        "directiontravel hascollar haseartag ihf observer",
        _images,
    ),
    also=_OTHER_REPORTS,
    layout=Layout.RECORDS,
)
