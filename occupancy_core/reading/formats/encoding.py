"""Bytes to text, in whichever encoding the file was saved."""

import codecs
import re

from occupancy_core.errors import InputError
from occupancy_core.notes import Note, info

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_SCRIPTS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp949", "gbk", "big5"]
_SAMPLE = 100_000


def decode(data: bytes) -> tuple[str, list[Note]]:
    """The text of a file, and a note if its encoding had to be guessed."""
    if encoding := _wide_encoding(data):
        return data.decode(encoding, errors="replace"), []
    head = data[:_SAMPLE]
    if head.startswith(b"%PDF") or len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > len(head) / 20:
        raise InputError(
            "This is not a table or a workbook. Save the survey as CSV or Excel, and try that."
        )
    try:
        return data.decode("utf-8-sig"), []
    except UnicodeDecodeError as error:
        encoding = _legacy_encoding(data[max(0, error.start - 1000) :][:_SAMPLE])
    note = f"The text was read as {encoding}. If names look wrong, save the file as CSV UTF-8."
    return data.decode(encoding, errors="replace"), [info("encoding_guessed", note)]


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:1000]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) <= len(head) / 50:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _legacy_encoding(sample: bytes) -> str:
    """Accents stand alone among Latin letters. Detectors guess those badly, but not whole words."""
    runs = re.findall(rb"[\x80-\xff]+", sample)
    high = b"".join(runs)
    if len(high) >= 1.8 * len(runs):
        from charset_normalizer import from_bytes

        lines = b"\n".join(line for line in sample.splitlines() if not line.isascii())
        if best := from_bytes(lines, cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding
    letters = {
        encoding: sum(letter.islower() for letter in high.decode(encoding, errors="replace"))
        for encoding in ("cp1252", "mac_roman")
    }
    inside_words = re.search(rb"[A-Za-z][\x80-\x90\x99-\x9f][a-z]", sample)
    return "mac_roman" if inside_words and letters["mac_roman"] >= letters["cp1252"] else "cp1252"
