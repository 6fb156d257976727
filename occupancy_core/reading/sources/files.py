"""Paths, open files, DataFrames and archives, as a list of sheets. The content decides the format.

Text stays unread until a recipe says how, so a table that is not used costs next to nothing.
"""

import codecs
import gzip
import io
import json
import os
import re
import zipfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePosixPath
from typing import IO, Any, NamedTuple, cast

import pandas as pd

from occupancy_core.errors import InputError
from occupancy_core.reading import limits
from occupancy_core.reading.cells import names
from occupancy_core.reading.cells.column import remembered
from occupancy_core.reading.recipe import Part
from occupancy_core.reading.sources.grid import (
    Grid,
    grid_from_rows,
    read_delimited,
    read_frame,
    table_text,
    transposed,
)
from occupancy_core.reading.sources.programs import program_of
from occupancy_core.reading.sources.workbook import SIGNATURES, read_workbook
from occupancy_core.wording import quoted

Source = str | os.PathLike[str] | IO[Any] | pd.DataFrame
Files = Source | Sequence[Source]
SITE_LIST = "site list"
OWN_PATH = "results file"
_TABLES = {".csv", ".tsv", ".txt", ".tab", ".xlsx", ".xlsm", ".xls", ".ods", ".pao", ".inp", ""}
_COMPANIONS = {".pdf", ".jpg", ".jpeg", ".png", ".wav", ".flac", ".mp3", ".mp4", ".md", ".json"}
_PARTS_OF_WORKBOOKS = ("[Content_Types].xml", "mimetype", "content.xml", "xl/", "META-INF/")
_DAMAGED = "The file is damaged. Make the ZIP again, or unpack it and give the files in it."

_TOP_BYTES, _TOP_ROWS = 200_000, 300


@dataclass
class _Allowance:
    """What one reading may still unpack, and the cells that it has read."""

    unpacked: int = 0
    cells: int = 0

    @property
    def room(self) -> int:
        """The size of the largest file that can still be taken whole."""
        left = limits.MAX_UNPACKED_MB * limits.MEGABYTE - self.unpacked
        return min(limits.MAX_FILE_MB * limits.MEGABYTE, left)

    def spend(self, size: int) -> None:
        if self.unpacked + size > limits.MAX_UNPACKED_MB * limits.MEGABYTE:
            raise InputError(
                f"Unpacked, the files are larger than the limit of {limits.MAX_UNPACKED_MB} MB. "
                "Give only the tables that are needed, and save a large workbook's sheet as CSV."
            )
        self.unpacked += size

    def holding(self, grid: Grid) -> Grid:
        self.cells += grid.cells.size
        limits.check_table(0, 0, self.cells)
        return grid


@dataclass(eq=False)
class Sheet:
    """One text file, or one sheet of a workbook. A text file that came alone has no name.

    It is `supplied` if it was given as the site list. Of a file past a limit only the top is
    kept, with the `refusal` that using it will meet.
    """

    name: str
    content: bytes | str | Grid
    allowance: _Allowance
    path: str = ""
    supplied: bool = False
    refusal: InputError | None = None

    @property
    def label(self) -> str:
        """What messages call it."""
        return "the site list" if self.name == SITE_LIST else quoted(self.name)

    @cached_property
    def checksum(self) -> int:
        if isinstance(content := self.content, Grid):
            content = "\0".join(content.words).encode(errors="replace") + content.cells.tobytes()
        return zlib.crc32(content.encode(errors="replace") if isinstance(content, str) else content)

    def text(self, encoding: str | None, *, top: bool = False) -> str:
        assert not isinstance(self.content, Grid)
        text = self.content[:_TOP_BYTES] if top else self.content
        text = text if isinstance(text, str) else text.decode(encoding or "utf-8", "replace")
        text = text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
        return text[: text.rfind("\n") + 1 or None] if top and not self.is_short else text

    @property
    def is_short(self) -> bool:
        if isinstance(self.content, Grid):
            return len(self.content.rows) <= _TOP_ROWS
        return len(self.content) <= _TOP_BYTES and not self.refusal

    def grid(self, part: Part, *, top: bool = False) -> Grid:
        """All the cells, or with `top` enough rows to tell what the table is."""
        cuttable = bool(part.separator or isinstance(self.content, Grid)) and not part.transposed
        top = top and cuttable and not self.is_short
        grid = self._read(part.encoding, part.separator, bool(part.loose), top)
        return transposed(grid) if part.transposed else grid

    @remembered
    def _read(self, encoding: str | None, separator: str | None, loose: bool, top: bool) -> Grid:
        if isinstance(grid := self.content, Grid):
            cut = {name: getattr(grid, name)[:_TOP_ROWS] for name in ("cells", "lengths", "rows")}
            return replace(grid, **cut) if top else grid
        if self.refusal and not top:
            raise self.refusal
        text = self.text(encoding, top=top)
        if separator is None and (read := program_of(text)):
            return read(text)
        text = table_text(text)[0]
        if top:
            text = "\n".join(text.split("\n", _TOP_ROWS)[:_TOP_ROWS])
        grid = read_delimited(text, separator or ",", loose=loose)
        return grid if top else self.allowance.holding(grid)


class _File(NamedTuple):
    path: str
    content: bytes | str | pd.DataFrame
    refusal: InputError | None = None


def open_sheets(source: Files, site_list: Files | None = None) -> list[Sheet]:
    """Every table in the files. If there are several files, each table is named after its own."""
    sheets = _sheets(source, allowance := _Allowance())
    try:
        supplied = [] if site_list is None else _sheets(site_list, allowance)
    except InputError as problem:
        raise InputError(f"The site list cannot be read. {problem}") from None
    for sheet in supplied:
        sheet.supplied, sheet.name = True, sheet.name if len(supplied) > 1 else SITE_LIST
    taken: set[str] = set()
    for sheet in (*sheets, *supplied):
        sheet.name = names.unused(sheet.name, taken)
        taken.add(sheet.name)
    return sheets + supplied


def _sheets(given: Files, allowance: _Allowance) -> list[Sheet]:
    sources = cast(list[Source], list(given) if isinstance(given, list | tuple) else [given])
    _check_count(len(sources))
    files = _with_results_joined(sorted(_each_file(sources, allowance), key=lambda f: f.path))
    if len(files) > limits.MAX_SHEETS:
        raise InputError(f"There are more than the limit of {limits.MAX_SHEETS} tables.")
    if not files:
        raise InputError("None of the files holds a table. Give CSV, text or spreadsheet files.")
    uses, sheets = Counter(PurePosixPath(file.path).name for file in files), []
    for file in files:
        name = own if uses[own := PurePosixPath(file.path).name] == 1 else file.path
        try:
            found = _contents(file, allowance)
        except InputError as problem:
            raise problem if len(files) == 1 else unreadable(quoted(name), problem) from None
        for title, content in found.items():
            full = title if len(files) == 1 else f"{name}: {title}" if len(found) > 1 else name
            sheets.append(Sheet(full, content, allowance, file.path, refusal=file.refusal))
    return sheets


def unreadable(label: str, problem: InputError) -> InputError:
    return type(problem)(f"{label[0].upper()}{label[1:]} cannot be read. {problem}")


def _contents(file: _File, allowance: _Allowance) -> Mapping[str, bytes | str | Grid]:
    """The sheets that hold anything, by name."""
    if isinstance(content := file.content, pd.DataFrame):
        grids = {"": read_frame(content)}
    elif isinstance(content, bytes) and content.startswith(SIGNATURES):
        if file.refusal:
            raise file.refusal
        if archive := _archive(content):
            allowance.spend(sum(member.file_size for member in archive.infolist()))
        grids = read_workbook(content)
    else:
        return {"": _text_or_names(content)}
    if not (filled := {name: allowance.holding(g) for name, g in grids.items() if g.cells.any()}):
        raise InputError("The file is empty.")
    return filled


def _text_or_names(content: bytes | str) -> bytes | str | Grid:
    start = content[:200] if isinstance(content, str) else content[:200].decode(errors="replace")
    start = start.lstrip("\ufeff \r\n\t").lower()
    if not start and len(content) <= 200:
        raise InputError("The file is empty.")
    if start.startswith(("<!doctype", "<html", "<?xml", "<table", "{\\rtf")):
        raise InputError(
            "This is a web page or a document, not a table. Open it in your spreadsheet "
            "program and save it as .xlsx or CSV."
        )
    return _common_names(content) if start.startswith("{") else content


def _each_file(sources: list[Source], allowance: _Allowance) -> Iterator[_File]:
    for place, source in enumerate(sources, 1):
        path = _name(source) or f"file {place}"
        if isinstance(source, pd.DataFrame):
            yield _File(path, source)
        elif len(sources) == 1 or not _is_companion(path):
            archive = _archive(content := _read(source))
            if content[:2] == b"PK" or len(sources) == 1:
                limits.check_file(len(content))
            if archive and not any(n.startswith(_PARTS_OF_WORKBOOKS) for n in archive.namelist()):
                yield from _members(archive, allowance, _may_be_table)
            else:
                yield _unpacked(path, content, len(content), allowance)


def _unpacked(path: str, content: bytes | str, size: int, allowance: _Allowance) -> _File:
    """A file of `size` bytes, of which `content` may be only the top. It may be gzipped."""
    if isinstance(content, bytes) and content.startswith(b"\x1f\x8b") and size <= allowance.room:
        try:
            content = gzip.GzipFile(fileobj=io.BytesIO(content)).read(allowance.room + 1)
        except (OSError, EOFError, zlib.error):
            raise InputError(_DAMAGED) from None
        path, size = path.removesuffix(".gz"), len(content)
    try:
        limits.check_file(size)
        allowance.spend(size)
    except InputError as refusal:
        allowance.spend(len(content := content[:_TOP_BYTES]) // 4)
        return _File(path, content, refusal)
    return _File(path, content)


def _read(source: Any) -> bytes | str:
    """A file's content, up to just past the limit."""
    most = limits.MAX_FILE_MB * limits.MEGABYTE + 1
    if not isinstance(source, str | os.PathLike) and not hasattr(source, "read"):
        raise InputError(
            f"A survey is read from a path, an open file or a DataFrame; got {source!r:.60}."
        )
    try:
        if isinstance(source, str | os.PathLike):
            with open(source, "rb") as file:
                return file.read(most)
        if hasattr(source, "seekable") and source.seekable():
            source.seek(0)
        return source.read(most)
    except UnicodeError:
        raise InputError("The file was opened in the wrong encoding. Open it with 'rb'.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{quoted(source)} cannot be read: {reason}.") from None


def _name(source: Source) -> str:
    """A path keeps its folders, since BirdNET's results tell their site in no other way."""
    if isinstance(source, pd.DataFrame):
        return ""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    return str(name).replace("\\", "/") if isinstance(name, str | os.PathLike) else ""


def _is_companion(name: str) -> bool:
    path = PurePosixPath(name.lower())
    return path.suffix in _COMPANIONS and not path.name.startswith("datapackage")


def _archive(content: bytes | str) -> zipfile.ZipFile | None:
    """The bytes as a ZIP, which a workbook may be too."""
    if isinstance(content, bytes) and content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with suppress(zipfile.BadZipFile, ValueError, NotImplementedError, OSError):
            return zipfile.ZipFile(io.BytesIO(content))
    return None


def zip_members(content: bytes) -> dict[str, bytes]:
    """Every file in a ZIP, within the limits."""
    if (archive := _archive(content)) is None:
        raise InputError(_DAMAGED)
    files = list(_members(archive, _Allowance(), lambda name: not name.endswith("/")))
    if refusals := [file.refusal for file in files if file.refusal]:
        raise refusals[0]
    return {file.path: cast(bytes, file.content) for file in files}


def _members(
    archive: zipfile.ZipFile, allowance: _Allowance, wanted: Callable[[str], bool]
) -> Iterator[_File]:
    """The smallest come first, so that it is the largest that miss the allowance."""
    members = [each for each in archive.infolist() if wanted(each.filename)]
    _check_count(len(members))
    for member in sorted(members, key=lambda each: each.file_size):
        if member.flag_bits & 1:
            raise InputError("The ZIP has a password. Unpack it, and give the files in it.")
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # Python cannot bound the memory that the other methods take.
            raise InputError("The ZIP is packed in an unusual way. Unpack it, and give its files.")
        size = member.file_size
        try:
            with archive.open(member) as file:
                content = file.read(size if size <= allowance.room else _TOP_BYTES)
        except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, OSError, RuntimeError):
            raise InputError(_DAMAGED) from None
        yield _unpacked(member.filename.replace("\\", "/"), content, size, allowance)


def _may_be_table(name: str) -> bool:
    path = PurePosixPath(name.replace("\\", "/").lower().removesuffix(".gz"))
    if name.endswith(("/", "\\")) or path.name.startswith((".", "~$")) or "__macosx" in path.parts:
        return False
    if path.suffix == ".zip":
        raise InputError(f"The ZIP holds another, {quoted(path.name)}. Unpack the outer one first.")
    about = path.name.startswith(("readme", "licen", "citation"))
    return (path.suffix in _TABLES and not about) or path.name == "datapackage.json"


def _check_count(files: int) -> None:
    if files > limits.MAX_FILES:
        raise InputError(
            f"There are {files:,} files; the limit is {limits.MAX_FILES:,}. Combine them into one "
            "table."
        )


def _common_names(content: bytes | str) -> Grid:
    """The taxa in Camtrap DP's datapackage.json, with the English name or else the first."""
    try:
        taxa = json.loads(content[:5_000_000]).get("taxonomic")
    except (ValueError, RecursionError):
        raise InputError("It is not valid JSON. The CSV files can be read without it.") from None
    rows = {"scientificName": "vernacularNames", "none": ""}
    for taxon in taxa if isinstance(taxa, list) else ():
        if isinstance(taxon, dict) and isinstance(own := taxon.get("vernacularNames"), dict):
            common = own.get("eng") or own.get("en") or next(iter(own.values()), "")
            rows[str(taxon.get("scientificName") or "none").capitalize()] = str(common or "")
    return replace(grid_from_rows(rows.items()), has_header=True)


def _with_results_joined(files: list[_File]) -> list[_File]:
    """BirdNET writes a file for each recording, and may do so in several forms.

    Thousands of them become one table, with one form for each recording, and with a column for
    each file's own path, which in older versions alone tells the site and the date.
    """
    others, forms, labels = [], defaultdict(list), False
    for file in files:
        if ".birdnet." not in file.path.lower() or isinstance(file.content, pd.DataFrame):
            others.append(file)
            continue
        if file.refusal:
            raise file.refusal
        content = file.content.encode() if isinstance(file.content, str) else file.content
        header, *rows = content.removeprefix(codecs.BOM_UTF8).splitlines() or [b""]
        if re.search(rb"(?i)confidence|top1dist", header):
            forms[header].append((file.path, rows))
        elif re.match(rb"[\d.]+\t[\d.]+\t", header):
            labels = True
        elif header:
            others.append(file)
    if labels and not forms:
        raise InputError(
            "These are BirdNET's labels for Audacity, which name no columns. Run BirdNET again "
            "with its results as CSV, or as tables for Raven or Kaleidoscope."
        )
    return [*others, *_joined_forms(forms)]


def _joined_forms(forms: Mapping[bytes, list[tuple[str, list[bytes]]]]) -> Iterator[_File]:
    done: set[str] = set()
    for place, header in enumerate(sorted(forms, key=lambda each: -len(forms[each]))):
        mark = max((b"\t", b",", b";"), key=header.count)
        lines = [OWN_PATH.encode() + mark + header]
        for path, rows in forms[header]:
            if (recording := path.lower().partition(".birdnet.")[0]) not in done:
                done.add(recording)
                own = '"{}"'.format(path.replace('"', '""')).encode(errors="replace") + mark
                lines += [own + row for row in rows if row.strip()]
        if len(lines) > 1 or not place:
            yield _File(f"BirdNET's results{' +' * place}", b"\n".join(lines))
