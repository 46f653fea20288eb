"""What one cell of counts says."""

import re
import unicodedata
from typing import Literal

Mark = Literal["point", "comma"]

_EMPTY = {"", "na", "n/a", "n.a.", "n.a", "nan", "null", "none", "missing", "nr", "nd", "n.d.", "k.a."}
_EMPTY |= {"-", "--", "\u2013", "\u2014", ".", "..", "...", ":", "?", "\\n", "[x]", "[z]", "#n/a", "#nv"}
_EMPTY |= {"<na>", "not available", "not reported", "no data", "unknown"}
_SPREADSHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]|#{3,}|Err:\d+")
_SUPPRESSED = re.compile(
    r"([<>\u2264\u2265]=?|&lt;|less than|fewer than|under) ?\d+|\d{1,2} ?(-|\u2013|to) ?\d{1,2}"
    r"|\*+|[xsc]|\[[cs]\]|suppressed|supp\.?|censored|masked|redacted|withheld|confidential"
)
_NOT_DETECTED = re.compile(
    r"([<\u2264]=?|&lt;|below|under) ?(the )?([\d.,e+]+|l?lo[dq]|m?dl|(detection )?limit.*|detection)"
    r"|n\.?d\.?|bdl|bloq|blod|no[nt][- ]?detect(ed|able)?|undetect(ed|able)|negative"
)
_SPACED_GROUP = re.compile(r"(?<=\d)[ '\u2019](?=\d{3}(?!\d))")
_NEGATIVE_IN_ACCOUNTING = re.compile(r"\(([\d.,]+)\)|([\d.,]+)-")
_SCIENTIFIC = re.compile(r"[-+]?\d[.,]\d+e[-+]?\d+")
_WITH_MARK: dict[Mark, re.Pattern[str]] = {
    "point": re.compile(
        r"[-+]?((\d+|[1-9]\d{0,2}(,\d{3})+|[1-9]\d?(,\d\d)+,\d{3})(\.\d*)?|\.\d+)(e[-+]?\d+)?"
    ),
    "comma": re.compile(r"[-+]?(\d+|[1-9]\d{0,2}(\.\d{3})+)(,\d+)?(e[-+]?\d+)?"),
}


def values_of(text: str) -> dict[Mark, float]:
    """Return a cell's value under each decimal mark that makes it a number."""
    text = _SPACED_GROUP.sub("", unicodedata.normalize("NFKC", text)).replace("\u2212", "-").lower()
    if accounting := _NEGATIVE_IN_ACCOUNTING.fullmatch(text):
        text = f"-{accounting[1] or accounting[2]}"
    values: dict[Mark, float] = {}
    if _SCIENTIFIC.fullmatch(text):  # whose one mark is never that of thousands
        return {"comma" if "," in text else "point": float(text.replace(",", "."))}
    if _WITH_MARK["point"].fullmatch(text):
        values["point"] = float(text.replace(",", ""))
    if _WITH_MARK["comma"].fullmatch(text):
        values["comma"] = float(text.replace(".", "").replace(",", "."))
    return values


def is_number(text: str) -> bool:
    """Tell whether a cell is a number, however it is punctuated."""
    return text.isdecimal() or bool(values_of(text))


def has_digits(text: str) -> bool:
    """Tell whether a cell has any digit."""
    return any(map(str.isdecimal, text))


def is_empty(text: str) -> bool:
    """Tell whether a cell says that there is no value."""
    return text.casefold() in _EMPTY


def is_suppressed(text: str) -> bool:
    """Tell whether a cell says that its value is withheld, as `<5` does."""
    return _SUPPRESSED.fullmatch(unicodedata.normalize("NFKC", text).casefold()) is not None


def is_not_detected(text: str) -> bool:
    """Tell whether a laboratory's cell says that a sample was below its limit, as `<LOD` does."""
    return _NOT_DETECTED.fullmatch(unicodedata.normalize("NFKC", text).casefold()) is not None


def is_spreadsheet_error(text: str) -> bool:
    """Tell whether a cell is what a failed formula leaves."""
    return _SPREADSHEET_ERROR.fullmatch(text) is not None


def holds_counts(cells: list[str]) -> bool:
    """Tell whether some cells of a column are mostly numbers, where they are anything."""
    numbers = sum(map(is_number, cells))
    others = sum(not (is_number(cell) or is_empty(cell) or is_suppressed(cell)) for cell in cells)
    return numbers >= others and (numbers > 0 or any(is_suppressed(cell) and len(cell) > 1 for cell in cells))


def holds_numbers(cells: list[str]) -> bool:
    """Like `holds_counts`, but they may be percentages."""
    return holds_counts([cell.rstrip(" %") for cell in cells])
