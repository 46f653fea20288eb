"""Get a feed's tables: from its publisher, a mirror, or a folder of samples."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, date, datetime, time
from pathlib import Path

from batch.console.errors import CommandError
from batch.sources.dataset import SourceFile
from batch.sources.feeds.reading.downloads import SNAPSHOTS, FeedDown, Link, with_snapshots
from batch.sources.feeds.reading.feed import Feed, Table
from batch.sources.feeds.reading.sheet import FeedChanged, Remarks, Sheet, sheet_of
from batch.sources.opening import default_cache, hashed


@dataclass
class _Copies:
    """A table's files, or else the `fault`. `notices` tell what had to be done without."""

    files: list[SourceFile] = field(default_factory=list)
    fault: CommandError | None = None
    notices: list[str] = field(default_factory=list)
    sheets: list[Sheet] | None = None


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
    _tables: dict[Table, _Copies] = field(default_factory=dict)

    def files(self, feed: Feed, pathogen: str) -> list[SourceFile]:
        """Return the files that there are for a pathogen. A table's pieces stand as one."""
        found = {table: self._copies(table).files for table in feed.tables_of(pathogen)}
        return [
            file
            for table, files in found.items()
            for file in ([_as_one(table, files)] if table.in_pieces and len(files) > 1 else files)
        ]

    def released(self, feed: Feed, pathogen: str) -> datetime:
        """Return when the newest of those files came out, as far as is known. No later night changes that."""
        files = (file for table in feed.tables_of(pathogen) for file in self._copies(table).files)
        return max((self.first_seen[file.sha256] for file in files), default=self._tonight)

    def seen_now(self) -> dict[str, datetime]:
        """Return the times of the files that have been fetched."""
        files = (file for copies in self._tables.values() for file in copies.files)
        return {file.sha256: self.first_seen[file.sha256] for file in files}

    def lacks(self, feed: Feed, pathogen: str) -> bool:
        """Tell whether the offline folder has nothing of a feed's own on a pathogen."""
        own = (table for table in feed.tables_of(pathogen) if table.sample.startswith(f"{feed.name}/"))
        return bool(self.offline) and all(
            isinstance((self._copies if table.only is None else self._parsed)(table).fault, FeedDown)
            for table in own
        )

    def sheets(self, feed: Feed, pathogen: str, remarks: Remarks) -> dict[str, list[Sheet]]:
        """Return a pathogen's files parsed, by table, or raise FeedDown or FeedChanged."""
        found = {table: self._parsed(table) for table in feed.tables_of(pathogen)}
        faults = {table: copies.fault for table, copies in found.items() if copies.fault}
        for table, fault in sorted(faults.items(), key=lambda each: isinstance(each[1], FeedDown)):
            if table.required or len(faults) == len(found):
                raise fault
            if not (self.offline and isinstance(fault, FeedDown)):  # few folders have every table
                remarks.notice(f"going without a table: {fault}")
        for copies in found.values():
            remarks.notices |= dict.fromkeys(copies.notices)
        return {
            table.name: [replace(sheet, remarks=remarks) for sheet in copies.sheets or ()]
            for table, copies in found.items()
        }

    @property
    def _tonight(self) -> datetime:
        return datetime.combine(self.today, time.max, UTC)

    def _copies(self, table: Table) -> _Copies:
        if table not in self._tables:
            self._tables[table] = copies = _Copies()
            try:
                copies.files = _saved(table, self.offline) if self.offline else self._fetched(table, copies)
            except (FeedDown, FeedChanged) as error:
                copies.fault = error
            for file in copies.files:
                saved = datetime.fromtimestamp(file.path.stat().st_mtime, UTC)
                times = saved, self._tonight, file.released or saved, self.first_seen.get(file.sha256, saved)
                self.first_seen[file.sha256] = min(times)
        return self._tables[table]

    def _fetched(self, table: Table, copies: _Copies) -> list[SourceFile]:
        from batch.sources.download.downloader import BadRequestError, Downloader

        with Downloader(default_cache()) as downloader:
            link = Link(self.today, self.mirrors, downloader)
            try:
                return table.download(link, table.address)
            except CommandError as error:
                with suppress(CommandError):  # the first fault is the one to mend
                    if table.fallback:
                        file = link.get(table.fallback)
                        copies.notices.append(f"reading {file.origin} instead: {str(error).rstrip('.')}")
                        return [file]
                raise (FeedChanged if isinstance(error, BadRequestError) else FeedDown)(str(error)) from None

    def _parsed(self, table: Table) -> _Copies:
        copies = self._copies(table)
        if copies.sheets is not None or copies.fault:
            return copies
        sheets, faults = [], {}
        for file in copies.files:
            try:
                sheet = sheet_of(file, table.layout, table.columns, table.some_of)
                sheets.append(sheet if table.only is None else sheet.filter(table.only))
            except FeedChanged as error:
                faults[file] = error
        if faults and (not sheets or (copies.files[-1] in faults and not table.in_pieces)):
            *_, copies.fault = faults.values()
        elif all(sheet.cells.is_empty() for sheet in sheets):
            copies.fault = FeedDown(f"{sheets[-1].origin} has no rows of {table.name}")
        else:
            copies.sheets = [sheet for sheet in sheets if len(sheet.cells)]
            copies.notices += [f"going without a file: {error}" for error in faults.values()]
        return copies


def _saved(table: Table, folder: Path) -> list[SourceFile]:
    def matching(pattern: str) -> list[Path]:
        found = {
            path for each in pattern.split("|") for end in ("", ".gz") for path in folder.glob(each + end)
        }
        return sorted(path for path in found if path.with_suffix("") not in found)

    paths = matching(table.sample)
    if not paths:
        raise FeedDown(f"the offline folder has no {table.sample.replace('|', ' or ')}")
    if table.download is with_snapshots:
        sample = Path(table.sample)
        paths[:0] = matching(f"{sample.parent}/snapshots/????-??-??_{sample.name}")[-SNAPSHOTS:]
    names = {path: path.relative_to(folder).as_posix() for path in paths}
    try:
        return [hashed(path, name, name, default_cache()) for path, name in names.items()]
    except OSError as error:
        raise FeedDown(f"cannot read {table.sample}: {error.strerror}") from None


def _as_one(table: Table, files: list[SourceFile]) -> SourceFile:
    """Every reader of the manifest would otherwise load a list of hundreds of files."""
    digest = hashlib.sha256("".join(file.sha256 for file in files).encode()).hexdigest()
    return replace(files[-1], name=table.name, size=sum(file.size for file in files), sha256=digest)
