"""What the text of one cell can mean."""

import math
import re
import unicodedata
from collections.abc import Iterable
from functools import cache

MISSING = frozenset(
    {"", "na", "n/a", "n.a", "#n/a", "<na>", "nan", "nat", "null", "-", "--", "–", "—", "?"}
    | {"missing", "missed", "not surveyed", "not visited", "no survey", "no visit", "no data"}
)
MISSING_NUMBERS = (-999.0, -9999.0)
_YES = (
    "yes|y|true|t|present|presence|p|detected|seen|found|positive|pos|+|✓|✔|✅|ja|oui|si|sí|sim|wahr|"
    "vrai|verdadero|sì|tak|evet|kyllä|igen|да|так|presente|présent|aanwezig|prawda"
)
_NO = (
    "no|n|false|f|absent|absence|a|not detected|undetected|not seen|not found|nein|non|não|"
    "negative|neg|falsch|faux|falso|nie|hayır|nee|nej|nei|ei|nem|нет|ні|ausente|assente|afwezig|"
    "fałsz"
)
DETECTION_WORDS = dict.fromkeys(_YES.split("|"), 1.0) | dict.fromkeys(_NO.split("|"), 0.0)
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*m")
_INVISIBLE = re.compile("[\x00-\x08\x0e-\x1f\x7f\u200b\u200e\u200f\u2060\ufeff\ud800-\udfff]")
_MARKED_AS_TEXT = re.compile(r"'(?:[-=+@.\d]|(?:T|F|(?i:true|false)|Inf|NaN)$)")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(?:[, '’]\d{3})+(?:\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(?:[. '’]\d{3})+(?:,\d*)?"),
}


def tidy(text: str) -> str:
    """A cell without stray spaces, invisible characters or a spreadsheet's text apostrophe."""
    if not (text.isascii() and text.isprintable()):
        visible = _INVISIBLE.sub("", _COLOUR_CODE.sub("", text))
        text = " ".join(unicodedata.normalize("NFC", visible).split())
    text = text.strip()
    return text[1:] if text[:1] == "'" and _MARKED_AS_TEXT.match(text) else text


def plain_whole(text: str) -> str:
    """A whole number without the decimals that some programs add."""
    return re.sub(r"^(\d+)[.,]0+$", r"\1", text)


def folded(text: str) -> str:
    """The form in which spellings of one word are equal: “Marten.” and “MARTEN”."""
    plain = text if text.isascii() else unicodedata.normalize("NFKC", text)
    return plain.casefold().rstrip(".")


def other_spellings(texts: Iterable[str], known: Iterable[str]) -> dict[str, str]:
    """Those texts that are a known name but for spaces, marks or leading zeros, with that name."""

    @cache
    def bare(text: str) -> str:
        return " ".join(re.findall(r"[^\W\d_]+|[1-9]\d*", text.casefold()))

    usual = {bare(text): text for text in reversed(list(known))}
    return {t: name for t in texts if folded(name := usual.get(bare(t), t)) != folded(t)}


def plain_number(text: str) -> float:
    """The finite number that `text` spells with a decimal point, or NaN."""
    try:
        value = float(text)
    except ValueError:
        return math.nan
    return value if math.isfinite(value) and "_" not in text else math.nan


def number(text: str, decimal: str) -> float:
    """Like `plain_number`, with either decimal mark, grouped thousands or a per cent sign."""
    text = unicodedata.normalize("NFKC", text).replace("−", "-").removesuffix("%").strip()
    if _GROUPED[decimal].fullmatch(text):
        text = re.sub(r"[, '’]" if decimal == "." else r"[. '’]", "", text)
    elif decimal == "," and "." in text:
        return math.nan
    return plain_number(text.replace(decimal, "."))


def detection_value(text: str) -> float:
    """The number or yes/no word in a cell as a number, or NaN."""
    word = folded(text)
    if word in DETECTION_WORDS:
        return DETECTION_WORDS[word]
    if word[:1].isalpha() or ":" in word:
        return math.nan
    value = number(text, ",")
    return number(text, ".") if math.isnan(value) else value
