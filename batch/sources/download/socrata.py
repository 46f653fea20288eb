"""Fetch all of a Socrata table. One request gives 1,000 rows, and nothing in it says that there are more."""

import csv
import io
import json
import logging
import os
import re
from collections.abc import Callable
from typing import NamedTuple
from urllib.parse import parse_qsl, quote, urlencode, urlsplit

from batch.console.errors import CommandError, InputError
from batch.sources.dataset import SourceFile
from batch.sources.download.cache import CacheEntry
from batch.sources.download.headers import Promise
from batch.sources.limits import MOST_BYTES

log = logging.getLogger(__name__)

PAGE_ROWS = 50_000  # the most that every version of the service gives
DEFAULT_ROWS = 1000
ATTEMPTS = 3
TOKEN_VARIABLE, TOKEN_HEADER = "SOCRATA_APP_TOKEN", "X-App-Token"
_RESOURCE = re.compile(r"/(resource|api/id)/[a-z0-9]{4}-[a-z0-9]{4}(\.csv|\.json)?$", re.IGNORECASE)


class Page(NamedTuple):
    """One answer. `version` is when the whole table last changed, if the server says."""

    file: SourceFile
    version: str | None


class _ChangedMeanwhile(Exception):
    pass


def app_token() -> str | None:
    """Return the token with which calls are not throttled. It goes in a header, never in an address."""
    token = os.environ.get(TOKEN_VARIABLE, "").strip()
    if token and not re.fullmatch(r"[!-~]+", token):
        log.warning("%s holds spaces or other signs that no token has; going without", TOKEN_VARIABLE)
        return None
    return token or None


def is_paged(url: str) -> bool:
    """Tell whether an address has the form of a Socrata table's."""
    return _RESOURCE.search(urlsplit(url).path) is not None


def fetch_whole(url: str, entry: CacheEntry, fetch: Callable[[str], Page]) -> SourceFile:
    """Join the pages into the entry. A `$limit` or `$offset` in the address applies to the whole."""
    for _ in range(ATTEMPTS):
        try:
            rows = _Pages(url, entry, fetch).write()
        except _ChangedMeanwhile:
            log.warning("%s changed while its pages were fetched; starting again", entry.origin)
        else:
            log.info("fetched %s (%s rows)", entry.origin, f"{rows:,}")
            return entry.file(entry.accept(entry.partial, Promise(), entry.current()))
        finally:
            entry.discard_partial()
    raise CommandError(f"Cannot download {entry.origin}: it kept changing while its pages were fetched.")


class _Pages:
    def __init__(self, url: str, entry: CacheEntry, fetch: Callable[[str], Page]) -> None:
        self._parts, self._entry, self._fetch = urlsplit(url), entry, fetch
        self._query = dict(parse_qsl(self._parts.query, keep_blank_values=True))
        self._is_csv = self._parts.path.lower().endswith(".csv")
        self._offset, self._limit = self._number("$offset") or 0, self._number("$limit")
        if "$query" not in self._query:
            # Without a full order, pages may overlap. Groups have no `:id`, but their keys tell them apart.
            given, unique = self._query.get("$order"), self._query.get("$group", ":id")
            self._query["$order"] = f"{given},{unique}" if given and unique not in given else given or unique

    def write(self) -> int:
        """Write the table to the entry's partial file, and return its number of rows."""
        first = page = self._page(0)
        header, rows = self._split(first)
        count = 0
        with self._entry.partial.open("w", encoding="utf-8", newline="") as file:
            file.write(header if self._is_csv else "[")
            # A short page proves nothing, since a server may give fewer rows than were asked for.
            while rows:
                file.write("".join(rows) if self._is_csv else "," * bool(count) + ",\n".join(rows))
                count += len(rows)
                if file.tell() > MOST_BYTES:
                    raise InputError(f"{self._entry.origin} is over the limit of {MOST_BYTES:,} bytes.")
                if self._is_all(count):
                    break
                before, page = page, self._page(count)
                if page.file.sha256 == before.file.sha256:
                    self._refuse_unless_whole(count, before is first)
                    break
                names, rows = self._split(page)
                if (rows and names != header) or len({first.version, page.version} - {None}) > 1:
                    raise _ChangedMeanwhile
            file.write("" if self._is_csv else "]")
        if page is not first and self._page(0).file.sha256 != first.file.sha256:
            raise _ChangedMeanwhile
        return count

    def _is_all(self, count: int) -> bool:
        if "$query" in self._query:
            if count == DEFAULT_ROWS and not re.search(r"\blimit\b", self._query["$query"], re.IGNORECASE):
                raise InputError(
                    f"{self._entry.origin} gave exactly {DEFAULT_ROWS:,} rows, so there are probably more. "
                    "A $query cannot be paged: give it a LIMIT, or use $select and $where."
                )
            return True
        if self._limit is not None and count >= self._limit:
            log.warning("%s may have more rows than its $limit of %d", self._entry.origin, self._limit)
            return True
        return False

    def _refuse_unless_whole(self, count: int, is_first: bool) -> None:
        """A plain file under such an address ignores the query, and is whole."""
        if not is_first or count in (DEFAULT_ROWS, PAGE_ROWS):
            raise CommandError(f"Cannot download {self._entry.origin}: the server repeats one page.")

    def _page(self, done: int) -> Page:
        size = PAGE_ROWS if self._limit is None else min(PAGE_ROWS, self._limit - done)
        paging = {} if "$query" in self._query else {"$limit": str(size), "$offset": str(self._offset + done)}
        query = urlencode(self._query | paging, safe="$:,", quote_via=quote)
        return self._fetch(self._parts._replace(query=query).geturl())

    def _split(self, page: Page) -> tuple[str, list[str]]:
        """Return a page's header, if it is CSV, and its rows as text."""
        try:
            text = page.file.path.read_bytes().decode("utf-8-sig")
            if self._is_csv:
                lines = csv.reader(io.StringIO(text, newline=""), strict=True)
                header, *rows = (_csv_line(cells) for cells in lines if cells)
                if not header.lstrip('"').startswith("{"):
                    return header, rows
            elif isinstance(records := json.loads(text), list):
                return "", [json.dumps(record) for record in records]
        except (ValueError, csv.Error, RecursionError):
            pass
        raise CommandError(f"Cannot download {self._entry.origin}: a page is damaged, or holds no rows.")

    def _number(self, name: str) -> int | None:
        text = self._query.pop(name, None)
        if text is not None and not text.isdecimal():
            raise InputError(f"{self._entry.origin}: {name} must be a whole number.")
        return None if text is None else int(text)


def _csv_line(cells: list[str]) -> str:
    return '"' + '","'.join(cell.replace('"', '""') for cell in cells) + '"\n'
