"""The ways in which a table's files come from its publisher. Each returns them with the oldest first."""

import json
import logging
from calendar import FRIDAY
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, timedelta
from typing import TYPE_CHECKING
from urllib.parse import urlsplit

from batch.console.errors import CommandError
from batch.sources.dataset import SourceFile

if TYPE_CHECKING:
    from batch.sources.download.downloader import Downloader

log = logging.getLogger(__name__)

SNAPSHOTS = 10  # weeks
WEEKS_FETCHED, MOST_WEEKS_ABSENT = 104, 8
MOST_PAGES = 100


class FeedDown(CommandError):
    """A table that a feed needs could not be had."""


@dataclass(frozen=True)
class Link:
    """The way to the publishers. `mirrors` maps the start of an address to what replaces it."""

    today: date
    mirrors: Mapping[str, str]
    downloader: "Downloader"

    def get(self, address: str) -> SourceFile:
        """Return an up-to-date copy, or raise CommandError."""
        return self.downloader.fetch(self.mirrored(address))

    def if_there(self, address: str) -> SourceFile | None:
        """Return a file that never changes once it is out. It is fetched once."""
        from batch.sources.download.downloader import AbsentError

        try:
            return self.downloader.cached(self.mirrored(address)) or self.get(address)
        except AbsentError:
            return None

    def mirrored(self, address: str) -> str:
        """Return the address that is called."""
        start = max((start for start in self.mirrors if address.startswith(start)), key=len, default=None)
        return address if start is None else self.mirrors[start] + address[len(start) :]


def whole(link: Link, address: str) -> list[SourceFile]:
    """Fetch one file. Its address may name this `{year}`."""
    return [link.get(address.replace("{year}", str(link.today.year)))]


def uncompressed(link: Link, address: str) -> list[SourceFile]:
    """Fetch one file from a server whose compressed copy cannot be trusted."""
    link.downloader.ask_for("identity")
    return whole(link, address)


def with_snapshots(link: Link, address: str) -> list[SourceFile]:
    """Fetch a file, and its releases of the last Fridays from `snapshots/` beside it."""
    files, (folder, _, name) = [link.get(address)], address.rpartition("/")
    last_friday = link.today - timedelta((link.today.weekday() - FRIDAY) % 7)
    try:
        for week in range(SNAPSHOTS):
            if found := link.if_there(f"{folder}/snapshots/{last_friday - timedelta(weeks=week)}_{name}"):
                files.insert(0, found)
    except CommandError as error:
        log.warning("going without the older releases: %s", error)
    return files


def by_week(link: Link, address: str) -> list[SourceFile]:
    """Fetch a file for each ISO `{year}` and `{week}` that is over, back to where the publisher has none."""
    files: list[SourceFile] = []
    absent = 0
    for back in range(1, WEEKS_FETCHED + 1):
        year, week, _ = (link.today - timedelta(weeks=back)).isocalendar()
        found = link.if_there(address.format(year=year, week=f"{week:02}"))
        files[:0] = [found] if found else []
        absent = 0 if found else absent + 1
        if files and absent >= MOST_WEEKS_ABSENT:
            break
    if not files:
        called = link.mirrored(address)
        raise FeedDown(f"there is no file for any of the last {WEEKS_FETCHED} weeks at {called}")
    return files


def by_page(link: Link, address: str) -> list[SourceFile]:
    """Fetch pages of JSON. Only the query of `next` is followed, so that no other host is called."""
    files = [link.get(address)]
    while query := _next_query(files[-1]):
        if len(files) == MOST_PAGES:
            raise FeedDown(f"{files[0].origin} has over {MOST_PAGES} pages")
        files.append(link.get(f"{address.partition('?')[0]}?{query}"))
    return files


def _next_query(page: SourceFile) -> str:
    try:
        return str(urlsplit(json.loads(page.path.read_bytes())["next"] or "").query)
    except (ValueError, LookupError, TypeError, AttributeError):
        return ""  # whoever reads the page says what is wrong with it
