"""Get a feed's files: from its publisher, a mirror, or a folder of samples."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from pathlib import Path

from batch.console.errors import CommandError
from batch.sources.dataset import SourceFile
from batch.sources.feeds.reading.feed import Feed, Table
from batch.sources.feeds.reading.sheet import FRIDAY, FeedChanged, Sheet, sheet_of
from batch.sources.hashing import sha256_of
from batch.sources.opening import default_cache

log = logging.getLogger(__name__)

SNAPSHOTS = 10  # weeks


class FeedDown(CommandError):
    """A table that a feed needs could not be had."""


@dataclass
class Fetcher:
    """Fetches and parses each table once, however many pathogens ask for it.

    `mirrors` maps the start of an address to what replaces it. `first_seen` has the time of each file that
    was released or first seen, by its hash.
    """

    today: date
    offline: Path | None = None
    mirrors: Mapping[str, str] = field(default_factory=dict)
    first_seen: dict[str, datetime] = field(default_factory=dict)
    _files: dict[Table, list[SourceFile] | CommandError] = field(default_factory=dict)
    _sheets: dict[Table, list[Sheet]] = field(default_factory=dict)

    def files(self, feed: Feed, pathogen: str) -> list[SourceFile]:
        """Return the files that a pathogen needs, or raise FeedDown or FeedChanged."""
        return [file for table in feed.tables if table.serves(pathogen) for file in self._copies(table)]

    def released(self, feed: Feed, pathogen: str) -> datetime:
        """Return when the newest of those files came out, as far as is known. No later night changes that."""
        times = [self.first_seen[file.sha256] for file in self.files(feed, pathogen)]
        return max(times, default=self._tonight)

    @property
    def _tonight(self) -> datetime:
        return datetime.combine(self.today, time.max, UTC)

    def _note_time(self, file: SourceFile) -> None:
        saved = datetime.fromtimestamp(file.path.stat().st_mtime, UTC)
        times = saved, self._tonight, file.released or saved, self.first_seen.get(file.sha256, saved)
        self.first_seen[file.sha256] = min(times)

    def seen_now(self) -> dict[str, datetime]:
        """Return the times of the files that have been fetched."""
        files = (file for found in self._files.values() if isinstance(found, list) for file in found)
        return {file.sha256: self.first_seen[file.sha256] for file in files}

    def sheets(self, feed: Feed, pathogen: str) -> dict[str, list[Sheet]]:
        """Return those files parsed, by table."""
        tables = [table for table in feed.tables if table.serves(pathogen)]
        for table in tables:
            if table not in self._sheets:
                self._sheets[table] = list(
                    filter(None, (_parsed(table, each) for each in self._copies(table)))
                )
        return {table.name: self._sheets[table] for table in tables}

    def _copies(self, table: Table) -> list[SourceFile]:
        if table not in self._files:
            try:
                self._files[table] = files = (
                    self._samples(table, self.offline) if self.offline else self._download(table)
                )
                for file in files:
                    self._note_time(file)
            except FeedDown as error:
                self._files[table] = error if table.required else []
                if not (table.required or self.offline):
                    log.warning("going without a table: %s", error)
            except FeedChanged as error:
                self._files[table] = error
        if isinstance(found := self._files[table], CommandError):
            raise found
        return found

    def _samples(self, table: Table, folder: Path) -> list[SourceFile]:
        def matching(pattern: str) -> list[Path]:
            found = {path for suffix in ("", ".gz") for path in folder.glob(pattern + suffix)}
            return sorted(path for path in found if path.with_suffix("") not in found)

        paths = matching(table.sample)
        if not paths:
            raise FeedDown(f"the offline folder has no {table.sample}")
        if table.snapshots:
            sample = Path(table.sample)
            paths[:0] = matching(f"{sample.parent}/snapshots/????-??-??_{sample.name}")[-SNAPSHOTS:]
        try:
            return [
                SourceFile(name, name, path, path.stat().st_size, sha256_of(path, default_cache()))
                for path in paths
                for name in [path.relative_to(folder).as_posix()]
            ]
        except OSError as error:
            raise FeedDown(f"cannot read {table.sample}: {error.strerror}") from None

    def _download(self, table: Table) -> list[SourceFile]:
        from batch.sources.download.downloader import AbsentError, BadRequestError, Downloader

        with Downloader(default_cache()) as downloader:
            try:
                files = [downloader.fetch(self._mirrored(table.address))]
            except BadRequestError as error:
                raise FeedChanged(str(error)) from None
            except CommandError as error:
                raise FeedDown(str(error)) from None
            last_friday = self.today - timedelta((self.today.isoweekday() - FRIDAY) % 7)
            for week in range(SNAPSHOTS if table.snapshots else 0):
                address = str(table.snapshots).format(last_friday - timedelta(weeks=week))
                try:
                    files.insert(0, downloader.fetch(self._mirrored(address)))
                except AbsentError:
                    continue  # a week without a release
                except CommandError as error:
                    log.warning("going without the older releases: %s", error)
                    break
        return files

    def _mirrored(self, address: str) -> str:
        start = max((start for start in self.mirrors if address.startswith(start)), key=len, default=None)
        return address if start is None else self.mirrors[start] + address[len(start) :]


def _parsed(table: Table, file: SourceFile) -> Sheet | None:
    try:
        return sheet_of(file, table.columns, table.some_of)
    except FeedChanged as error:
        if not (table.snapshots and "/snapshots/" in file.origin):
            raise
        log.warning("going without an older release: %s", error)
        return None
