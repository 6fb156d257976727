"""Several files, loose or in a ZIP, as if they were the sheets of one workbook."""

import io
import os
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import PurePosixPath
from typing import cast

import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.reading import limits
from occupancy_core.reading.exports import birdnet, camtrap_dp
from occupancy_core.reading.formats.grid import Grid
from occupancy_core.reading.formats.sources import Source, read_content, read_grids
from occupancy_core.wording import quoted

Files = Source | Sequence[Source]
MAX_FILES = 20_000

_TABLES = {".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm", ".xls", ".ods", ".pao", ".inp", ""}
_COMPANIONS = {".pdf", ".jpg", ".jpeg", ".png", ".wav", ".flac", ".mp3", ".mp4", ".md", ".json"}
_PARTS_OF_WORKBOOKS = ("[Content_Types].xml", "mimetype", "content.xml", "xl/", "META-INF/")
_DAMAGED = "The file is damaged. Make the ZIP again, or unpack it and give the files in it."


def read_files(files: Files) -> list[Grid]:
    """Every table in the files. If there are several files, each table is named after its own."""
    sources = cast(list[Source], list(files) if isinstance(files, list | tuple) else [files])
    _check_count(len(sources))
    tables: list[tuple[str, Source]] = []
    results = birdnet.ResultFiles()
    unpacked = 0
    for name, content in _each_file(sources):
        if isinstance(content, pd.DataFrame):
            tables.append((name, content))
            continue
        unpacked += len(content)
        _check_unpacked(unpacked)
        if not results.add(name, content):
            tables.append(
                (name, io.BytesIO(content) if isinstance(content, bytes) else _text(content))
            )
    return _grids(tables, results.grids())


def _text(content: str) -> io.StringIO:
    return io.StringIO(content, newline="")


def _each_file(sources: list[Source]) -> Iterator[tuple[str, bytes | str | pd.DataFrame]]:
    for place, source in enumerate(sources, 1):
        name = _name(source) or f"file {place}"
        if isinstance(source, pd.DataFrame):
            yield name, source
        elif len(sources) == 1 or not _is_companion(name):
            content = read_content(source)
            limits.check_file(len(content))
            if isinstance(content, bytes) and (archive := _archive(content)):
                yield from _members(archive)
            else:
                yield name, content


def _name(source: Source) -> str:
    """A path keeps its folders, since BirdNET's results tell their site in no other way."""
    if isinstance(source, pd.DataFrame):
        return ""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    return str(name).replace("\\", "/") if isinstance(name, str | os.PathLike) else ""


def _is_companion(name: str) -> bool:
    path = PurePosixPath(name.lower())
    return path.suffix in _COMPANIONS and not path.name.startswith("datapackage")


def _archive(content: bytes) -> zipfile.ZipFile | None:
    """The ZIP of files, unless the bytes are a workbook, which is a ZIP too."""
    if not content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return None
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        return None
    workbook = any(name.startswith(_PARTS_OF_WORKBOOKS) for name in archive.namelist())
    return None if workbook else archive


def _members(archive: zipfile.ZipFile) -> Iterator[tuple[str, bytes]]:
    members = [member for member in archive.infolist() if _may_be_table(member.filename)]
    _check_count(len(members))
    _check_unpacked(sum(member.file_size for member in members))
    for member in members:
        if member.flag_bits & 1:
            raise InputError("The ZIP has a password. Unpack it, and give the files in it.")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # Python cannot bound the memory that the other methods take.
            raise InputError("The ZIP is packed in an unusual way. Unpack it, and give its files.")
        limits.check_file(member.file_size)
        try:
            with archive.open(member) as file:
                content = file.read(member.file_size)
        except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OSError, RuntimeError):
            raise InputError(_DAMAGED) from None
        yield member.filename.replace("\\", "/"), content


def _may_be_table(name: str) -> bool:
    path = PurePosixPath(name.replace("\\", "/").lower())
    if name.endswith(("/", "\\")) or path.name.startswith((".", "~$")) or "__macosx" in path.parts:
        return False
    if path.suffix == ".zip":
        raise InputError(f"The ZIP holds another, {quoted(path.name)}. Unpack the outer one first.")
    about = path.name.startswith(("readme", "licen", "citation"))
    return (path.suffix in _TABLES and not about) or path.name == "datapackage.json"


def _check_count(files: int) -> None:
    if files > MAX_FILES:
        raise InputError(
            f"There are {files:,} files; the limit is {MAX_FILES:,}. Combine them into one table."
        )


def _check_unpacked(size: int) -> None:
    if size > limits.MAX_UNPACKED_MB * limits.MEGABYTE:
        raise InputError(
            f"Unpacked, the files are larger than the limit of {limits.MAX_UNPACKED_MB} MB. Give "
            "only the records and the list of deployments."
        )


def _grids(tables: list[tuple[str, Source]], grids: list[Grid]) -> list[Grid]:
    if len(tables) > limits.MAX_SHEETS:
        raise InputError(f"There are more than the limit of {limits.MAX_SHEETS} tables.")
    alone = len(tables) == 1 and not grids
    uses = Counter(PurePosixPath(path).name for path, _ in tables)
    workbook_bytes = 0
    for path, source in sorted(tables, key=lambda table: table[0]):
        name = PurePosixPath(path).name
        name = name if uses[name] == 1 else path
        if isinstance(source, io.BytesIO):
            workbook_bytes += _size_as_workbook(source)
            _check_unpacked(workbook_bytes)
        try:
            found = camtrap_dp.read_descriptor(source) or read_grids(source)
        except InputError as problem:
            if alone:
                raise
            raise InputError(f"{quoted(name)} cannot be read. {problem}") from None
        for grid in found if not alone else ():
            grid.name = f"{name}: {grid.name}" if len(found) > 1 else name
        grids += found
        limits.check_table(0, 0, sum(grid.cells.size for grid in grids))
    if not grids:
        raise InputError("None of the files holds a table. Give CSV, text or spreadsheet files.")
    return grids


def _size_as_workbook(file: io.BytesIO) -> int:
    """Workbooks unpack again, and share one limit."""
    try:
        with zipfile.ZipFile(file) as archive:
            size = sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
        return 0
    # One that is too large by itself gets the workbook reader's own message.
    return size if size <= limits.MAX_UNPACKED_MB * limits.MEGABYTE else 0
