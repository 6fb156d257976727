"""Records that tell their site and date only in a file's path, such as A1/20240605_210000.wav."""

import re

from occupancy_core.notes import Note, info
from occupancy_core.reading.answers import Role
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import TextColumn
from occupancy_core.reading.cells.dates import is_date, iso_date, seconds_later
from occupancy_core.reading.exports.joining import adding, derived, named
from occupancy_core.reading.roles.assignment import Roles
from occupancy_core.reading.spelling import folded, number
from occupancy_core.wording import listed, quoted

_PATH = frozenset({"file", "filename", "filepath", "path", "recording"})
_BESIDE = names.LABEL | {"begin", "audio", "sound", "source", "relative", "full", "results", "in"}
_STAMP = re.compile(
    r"(?<!\d)((?:19|20)\d\d)[-_.]?(\d\d)[-_.]?(\d\d)"
    r"(?:[-_T$ ]{0,3}([012]\d)[-_.:h]?([0-5]\d)(?:[-_.:m]?([0-5]\d))?(Z|[-+]\d{4}(?!\d))?)?(?!\d)"
)
# The first AudioMoth firmware names a file by its seconds since 1970 in UTC, in hexadecimal.
_HEXADECIMAL = re.compile(r"(?<![^/])([56][0-9A-F]{7})\.(?i:wav|birdnet)")


def path_columns(records: Roles) -> list[TextColumn]:
    """The columns of file paths, if they have dates in them."""
    found = [c for c in records.table.columns if names.means(c.name, _PATH, _BESIDE)]
    return [c for c in found if any(_moment(text, "") for text in c.levels[:50])]


def date_from_path(records: Roles) -> Roles:
    """A record's time is its recording's start, plus its place in that recording."""
    if records.one(Role.DATE) or not (paths := path_columns(records)):
        return records
    offset = named(records.table, "fileoffsets", "starts", "offset", "begintimes", "start")
    sources = [paths[0], offset] if offset else [paths[0]]
    moments = derived(records.table, f"time in {paths[0].name}", sources, _moment)
    return adding(records, moments, Role.DATE).noting(
        info(
            "date_from_path",
            f"Each record's date was read from the file name in {quoted(paths[0].name)}. Give the "
            "site list on the recorder's clock too, which is often UTC.",
        )
    )


def _moment(path: str, seconds: str = "") -> str:
    path = path[-500:].replace("\\", "/")
    later = number(seconds, "." if "." in seconds else ",")
    later = later if 0 <= later < 1e7 else 0.0
    for found in reversed(list(_STAMP.finditer(path))):
        if is_date(day := "-".join(found.groups()[:3])):
            hours, minutes, rest = (int(part or 0) for part in found.groups()[3:6])
            return seconds_later(day, 3600 * hours + 60 * minutes + rest + later) + (found[7] or "")
    if found_hex := _HEXADECIMAL.search(path):
        return seconds_later(iso_date(0), int(found_hex[1], 16) + later) + "Z"
    return ""


def site_from_path(records: Roles, candidates: list[TextColumn]) -> Roles:
    """Name each record's site by the folder, or the start of the file's name, that is listed."""
    if records.one(Role.SITE) or not (paths := path_columns(records)):
        return records

    def matches(pair: tuple[TextColumn, TextColumn]) -> int:
        known = {folded(text) for text in pair[1].levels}
        return sum(bool(_listed_parts(text, known)) for text in pair[0].levels[:2000])

    pairs = [(path, sites) for sites in candidates for path in paths]
    if not pairs:
        return records
    path, sites = max(pairs, key=lambda pair: matches(pair) / min(len(pair[0].levels), 2000))
    known = {folded(text) for text in sites.levels}
    unclear: list[str] = []

    def site(text: str) -> str:
        parts = _listed_parts(text, known)
        if len(set(map(folded, parts))) > 1:
            unclear.append(text)
        folders = text.replace("\\", "/").split("/")
        return parts[0] if parts else folders[-2] if len(folders) > 1 else _STAMP.split(text)[0]

    sites = derived(records.table, f"site in {path.name}", [path], site)
    records = adding(records, sites, Role.SITE).noting(
        info("site_from_path", f"Each record's site was read from the path in {quoted(path.name)}.")
    )
    if unclear:
        return records.noting(
            Note(
                "path_names_two_sites",
                f"Some paths name two listed sites, such as {listed(unclear[:2])}. The innermost "
                "folder was taken for the site. If that is wrong, add a column named site.",
            )
        )
    return records


def _listed_parts(path: str, known: set[str]) -> list[str]:
    """Listed folders from the innermost. Failing that, the longest listed start of a name."""
    *folders, file = path[-500:].replace("\\", "/").split("/")
    if whole := [folder for folder in reversed(folders) if folded(folder) in known]:
        return whole
    for name in (file, *reversed(folders)):
        ends = [found.start() for found in re.finditer(r"[-_. ]", name)][:12]
        if starts := [name[:end] for end in ends if end and folded(name[:end]) in known]:
            return starts[-1:]
    return []
