"""The project file: a ZIP archive of one JSON document and the surveys' arrays."""

import io
import json
import zipfile
import zlib
from typing import Any

from occupancy_core.errors import InputError
from occupancy_core.files.project import version_1
from occupancy_core.files.project.contents import Project
from occupancy_core.files.project.records import Reader, Writer
from occupancy_core.progress import Progress

FORMAT, VERSION = "occupancy-planner-project", 2
SUFFIX = ".occplan"

MAX_FILE_MB = 50
MAX_DOCUMENT_MB = 25
MAX_ARRAYS_MB = 300

_DOCUMENT = "project.json"
_MEGABYTE = 2**20
_MOST_MEMBERS = 20_000
_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, OSError, NotImplementedError, RuntimeError),
    *(ValueError, TypeError, LookupError, AttributeError, OverflowError),
)


class _RefusalError(InputError):
    """A refusal that names its own cause, where any other fault in a file is just damage."""


def _within(what: str, size: int, megabytes: int) -> None:
    if size > megabytes * _MEGABYTE:
        raise _RefusalError(
            f"The project is too large: {what} {size / _MEGABYTE:,.0f} MB, and the limit is "
            f"{megabytes} MB."
        )


def write_project(project: Project) -> bytes:
    """The same project always gives the same bytes. One too large to be opened is refused."""
    writer = Writer()
    document = writer.document(project, format=FORMAT, version=VERSION).encode(errors="replace")
    _within("its names and settings take", len(document), MAX_DOCUMENT_MB)
    _within("its surveys take", writer.size, MAX_ARRAYS_MB)
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, content in {_DOCUMENT: document, **writer.members}.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED, 3)
    _within("its file takes", file.tell(), MAX_FILE_MB)
    return file.getvalue()


def _names(archive: zipfile.ZipFile, ending: str) -> list[str]:
    """The members with such a name, but for the shadows that macOS adds."""
    names = (name for name in archive.namelist() if not name.startswith("__MACOSX/"))
    return [name for name in names if f"/{name}".endswith(ending)]


def is_project(content: bytes) -> bool:
    """Whether the file starts as a project file does, even if damaged, or is one zipped again."""
    if content.startswith(b"PK\x03\x04") and content[30:42] == _DOCUMENT.encode():
        return True
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return bool(_names(archive, SUFFIX) or _names(archive, f"/{_DOCUMENT}"))
    except _DAMAGE:
        return False


def _opened(content: bytes, wrapped: bool = False) -> tuple[zipfile.ZipFile, str]:
    """The archive that has the document, and the folder in which it has it."""
    _within("its file takes", len(content), MAX_FILE_MB)
    archive = zipfile.ZipFile(io.BytesIO(content))
    if len(archive.infolist()) > _MOST_MEMBERS:
        raise ValueError("too many members")
    found = _names(archive, f"/{_DOCUMENT}") or ([] if wrapped else _names(archive, SUFFIX))
    if len(found) > 1:
        raise _RefusalError("This archive holds several projects. Unzip it, and open one of them.")
    if found[0].endswith(_DOCUMENT):
        return archive, found[0].removesuffix(_DOCUMENT)
    _within("its file takes", archive.getinfo(found[0]).file_size, MAX_FILE_MB)
    return _opened(_member(archive, found[0]), wrapped=True)


def read_project(content: bytes, progress: Progress | None = None) -> Project:
    """Raises `InputError` for a file that is damaged, too large, newer, or no project at all."""
    unpacked = 0

    def read(member: str) -> bytes:
        nonlocal unpacked
        unpacked += archive.getinfo(folder + member).file_size
        _within("its surveys take at least", unpacked, MAX_ARRAYS_MB)
        return _member(archive, folder + member)

    try:
        archive, folder = _opened(content)
        return Reader(read, progress).project(_document(archive, folder + _DOCUMENT))
    except _RefusalError:
        raise
    except _DAMAGE:
        if is_project(content):
            raise InputError(
                "This project file is damaged, perhaps because it was cut short or edited. Ask "
                "for another copy, or save it again."
            ) from None
        raise InputError(
            f"This is not a project file. One is saved by the planner, and its name ends in "
            f"{SUFFIX}. To load a survey, use the Your data page."
        ) from None


def _member(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more is unpacked than the archive declares, which has been held against a limit."""
    entry = archive.getinfo(name)
    if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("an unknown compression")
    with archive.open(entry) as member:
        return member.read(entry.file_size + 1)


def _document(archive: zipfile.ZipFile, name: str) -> dict[str, Any]:
    _within("its names and settings take", archive.getinfo(name).file_size, MAX_DOCUMENT_MB)
    document = json.loads(_member(archive, name))
    if document["format"] != FORMAT or type(version := document["version"]) is not int:
        raise ValueError("another format")
    if version > VERSION:
        raise _RefusalError(
            f"This project was saved by a newer planner (format {version}; this one reads up to "
            f"{VERSION}). Open it there, or ask whoever runs this server to update it."
        )
    # JSON can spell half a character, which no page could show.
    json.dumps(document, ensure_ascii=False).encode()
    return version_1.upgraded(document) if version == 1 else document
