"""From text in any encoding to UTF-8, for every reader."""

import codecs
import re
from typing import NamedTuple

from batch.console.errors import InputError
from batch.console.suggestions import listed, quoted

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN_PAGES = ("cp1252", "cp1250", "cp850", "mac_roman")
_SCRIPTS = {
    "cp1251": ("cp1251", "[\u0400-\u04ff]"),
    "cp949": ("euc_kr", "[\uac00-\ud7a3]"),
    "gb18030": ("gb2312", "[\u4e00-\u9fff]"),
    "cp932": ("cp932", "[\u3005\u3040-\u30ff\u4e00-\u9fff]"),
}
_OTHER_PAGES = [*_SCRIPTS, "cp950", "cp874", "cp1252", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257"]
FEWEST_KOREAN_SYLLABLES = 15
_FOREIGN_WORD = re.compile(rb"(?<![A-Za-z])[A-Za-z]*+[\x80-\xff][A-Za-z\x80-\xff]*")
_FOREIGN_CELL = re.compile(rb'(?<![^,;\t\r\n"])[^,;\t\r\n"\x80-\xff]*+[\x80-\xff][^,;\t\r\n"]*')
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
_SIGNS_IN_TABLES = str.maketrans(dict.fromkeys("\xa0\u2013\u2014\u2018\u2019\u201c\u201d\u2026°«»©®€", " "))
_CONTROL_BYTES = bytes([*range(1, 8), *range(14, 26)])
SAMPLE_BYTES = 2_000_000


class Utf8(NamedTuple):
    """Text as UTF-8. `encoding` is None if it was that already, and `guess` is what the user must be told."""

    data: bytes
    encoding: str | None = None
    guess: str | None = None


def as_utf8(data: bytes, encoding: str | None = None, *, fallback: str | None = None) -> Utf8:
    """Recode a text file. A code page leaves no mark of itself, so it is guessed.

    Where the text does not settle it, `fallback` is taken. That suits files for which no flag names one.
    """
    if encoding := encoding or marked_encoding(data):
        return Utf8(_decoded(data, encoding).encode(errors="replace").removeprefix(codecs.BOM_UTF8), encoding)
    head = data[:4096]
    if len(head.translate(None, _CONTROL_BYTES)) < 0.98 * len(head) or head.count(0) > 0.3 * len(head):
        raise InputError("is not a table: it is neither text, a workbook nor Parquet")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        if not data.isascii():
            data.decode()
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        try:
            return _from_code_page(data, data.rfind(b"\n", 0, error.start) + 1, line)
        except InputError:
            if fallback is None:
                raise
        guess = f"line {line} is not UTF-8; read as {fallback}"
        return Utf8(data.decode(fallback, "replace").encode(), fallback, guess)
    return Utf8(data)


def marked_encoding(data: bytes) -> str | None:
    """Return UTF-16 or UTF-32, where a byte-order mark or a pattern of zeros shows it."""
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > min(len(data), 2000) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decoded(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise InputError(f"--encoding {encoding!r} is not a text encoding; try cp1252 or utf-16") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(f"line {line} is not {encoding} text; name the encoding with --encoding") from None


def _from_code_page(data: bytes, start: int, line: int) -> Utf8:
    sample = data[start : start + SAMPLE_BYTES]
    cells = list(dict.fromkeys(_FOREIGN_CELL.findall(sample)))[:500]
    words = list(dict.fromkeys(_FOREIGN_WORD.findall(b"\n".join(cells))))

    if _is_partly_utf8(data[max(0, start - SAMPLE_BYTES) : start + SAMPLE_BYTES]):
        text = _ESCAPED_BYTE.sub(
            lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"),
            data.decode(errors="surrogateescape"),
        )
        guess = f"line {line} has bytes that are not UTF-8, which were read as cp1252"
        return Utf8(text.encode(), None, guess)
    encoding = _latin_page(words) or _other_page(cells, line)
    if encoding is None:
        raise InputError(f"line {line} is not UTF-8; name the code page with --encoding, as in cp1252")
    text = _decoded(data, encoding)
    examples = listed([cell.decode(encoding, "replace") for cell in cells[:2]])
    return Utf8(text.encode(), encoding, f"line {line} is not UTF-8; read as {encoding}: {examples}")


def _is_partly_utf8(sample: bytes) -> bool:
    """Tell UTF-8 with stray bytes from a code page, whose bytes seldom make up valid sequences."""
    text = sample.decode(errors="replace")
    stray = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - stray >= 2 * stray


def _latin_page(words: list[bytes]) -> str | None:
    """Return the first page that makes words of Latin letters, of which few have accents."""
    for encoding in _LATIN_PAGES:
        try:
            parts = b" ".join(words).decode(encoding).translate(_SIGNS_IN_TABLES).split()
        except UnicodeDecodeError:
            continue
        letters = "".join(parts)
        plain = len(letters.encode("ascii", "ignore"))
        sound = sum(part.isalpha() and (part.isupper() or part[1:] == part[1:].lower()) for part in parts)
        if sound >= 0.9 * len(parts) and plain >= 0.4 * len(letters):
            return encoding
    return None


def _other_page(cells: list[bytes], line: int) -> str | None:
    """Return the page under which the text is of one script, in its common letters."""
    sample = b"\n".join(cells)
    fitting = {
        page: letters
        for page, (codec, script) in _SCRIPTS.items()
        if (letters := _letters(sample, codec, script))
    }
    if "cp1251" in fitting and _are_words(sample.decode("cp1251")):
        return "cp1251"
    fitting.pop("cp1251", None)
    # Korean syllables have the bytes of common Chinese characters. Any longer Chinese text has others too.
    if len(fitting.get("cp949", ())) >= FEWEST_KOREAN_SYLLABLES:
        return "cp949"
    if len(fitting) > 1:
        readings = " or ".join(f"--encoding {page} for {quoted(cells[0].decode(page))}" for page in fitting)
        raise InputError(f"line {line} is not UTF-8, and too short to tell its code page; use {readings}")
    if fitting:
        return next(iter(fitting))

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_OTHER_PAGES, preemptive_behaviour=False).best()
    return None if best is None else best.encoding


def _letters(sample: bytes, codec: str, script: str) -> set[str]:
    try:
        letters = {letter for letter in sample.decode(codec) if letter.isalpha() and not letter.isascii()}
    except UnicodeDecodeError:
        return set()
    return letters if all(re.fullmatch(script, letter) for letter in letters) else set()


def _are_words(text: str) -> bool:
    words = re.findall(r"[^\x00-\x7f ]{2,}", text.translate(_SIGNS_IN_TABLES))
    sound = sum(word.isalpha() and (word.istitle() or word.islower()) for word in words)
    return sound >= 0.8 * len(words) > 0
