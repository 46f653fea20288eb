"""Open a pathogen's feeds, for the atlas or for a rerun of one of its trees."""

from collections.abc import Iterable
from datetime import UTC, date, datetime
from pathlib import Path

import msgspec

from batch.compute.fingerprints import digest_of
from batch.config.atlas_choice import HEADLINE_SIGNALS, AtlasChoice, load_atlas
from batch.console.errors import InputError
from batch.night.atlas.health import Judge
from batch.night.atlas.source import FeedSource
from batch.night.atlas.suppliers import suppliers_of
from batch.night.supervision import Request
from batch.sources.feeds.reading.fetching import Fetcher
from publish.releases import Release
from publish.releases.files import replace_file
from publish.releases.tree import Tree

LOCATION = "feeds"
_NOTE, _FIRST_SEEN = "feeds.json", "first-seen.json"


class Invocation(msgspec.Struct, frozen=True):
    """How the atlas was called. A tree keeps this in private, since paths are no business of its readers."""

    config_file: str | None
    offline: str | None
    chosen: dict[str, list[str]]

    def fetcher(self, choice: AtlasChoice, trees: Iterable[Tree] = ()) -> Fetcher:
        """Return what gets the feeds' files, and knows when these trees first saw them."""
        if self.offline is not None and not Path(self.offline).is_dir():
            raise InputError(f"--offline {self.offline}: no such folder")
        seen: dict[str, datetime] = {}
        for tree in trees:
            seen |= tree.note(_FIRST_SEEN, dict[str, datetime]) or {}  # or the files' own times must do
        return Fetcher(today(), Path(self.offline) if self.offline else None, choice.mirrors, seen)

    def save(self, tree: Tree, pathogen: str, fetcher: Fetcher) -> None:
        """Leave notes for reruns and later nights."""
        replace_file(tree.private / _FIRST_SEEN, msgspec.json.encode(fetcher.seen_now()))
        replace_file(tree.private / _NOTE, msgspec.json.encode((pathogen, self)))


def today() -> date:
    """Return the date in UTC."""
    return datetime.now(UTC).date()


def open_feeds(
    pathogen: str,
    choice: AtlasChoice,
    fetcher: Fetcher,
    request: Request,
    live: Release | None,
    as_of: date | None,
) -> FeedSource:
    """Return a pathogen's source. Samples are old by nature, so offline no feed is late."""
    day = None if fetcher.offline else as_of or fetcher.today
    judge = Judge(request.config.operation.gates, day, as_of, request.gates.allows)
    feeds = [state.name for state in live.manifest.feeds] if live else []
    suppliers = suppliers_of(pathogen, choice, fetcher, feeds)
    is_usual_order = list(request.config.settings().headline_signals) == HEADLINE_SIGNALS
    return FeedSource(suppliers, judge, live, samples_give_way=is_usual_order)


def variant_of(pathogen: str, choice: AtlasChoice, request: Request) -> str:
    """Return a digest of what decides a pathogen's series, beside the files."""
    tables = [msgspec.structs.replace(t, location="") for t in choice.tables if t.pathogen == pathogen]
    return digest_of(list(choice.feeds), choice.municipalities, tables, request.config.operation.gates)


def reopen_feeds(tree: Tree, live: Release, request: Request, as_of: date | None) -> FeedSource:
    """Return the source of the tree's last night. The request's source, if any, is an offline folder."""
    if (note := tree.note(_NOTE, tuple[str, Invocation])) is None:
        raise InputError(f"{tree.folder} has lost its note of the feeds; run `rtatlas atlas` first")
    pathogen, called = note
    called = msgspec.structs.replace(called, offline=request.source or called.offline)
    choice = load_atlas(Path(called.config_file) if called.config_file else None, {}, called.chosen)
    return open_feeds(pathogen, choice, called.fetcher(choice, [tree]), request, live, as_of)
