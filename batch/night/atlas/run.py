"""Run each pathogen's night, and join the trees. One tree's failure does not stop the others."""

import logging
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

from batch.config.atlas_choice import AtlasChoice
from batch.console import interruption
from batch.console.errors import SOME_REGIONS_FAILED, CommandError
from batch.console.stopwatch import Stopwatch
from batch.night.atlas.opening import LOCATION, Invocation, open_feeds, variant_of
from batch.night.atlas.source import FeedSource
from batch.night.atlas.suppliers import has_suppliers
from batch.night.metrics import NAME as METRICS_NAME
from batch.night.metrics import write_atlas_metrics
from batch.night.provenance import Opened
from batch.night.run import run_night
from batch.night.supervision import Report, Request, supervise
from batch.sources.feeds.reading.fetching import Fetcher
from publish.atlas.front import locked_atlas, write_front
from publish.documents.schema import FeedState
from publish.errors import TreeError
from publish.releases import Release
from publish.releases.tree import Tree

log = logging.getLogger(__name__)


@dataclass
class _Night:
    """One pathogen's night, and what came of its feeds."""

    pathogen: str
    choice: AtlasChoice
    called: Invocation
    fetcher: Fetcher
    states: list[FeedState] = field(default_factory=list)
    _source: FeedSource | None = None

    def __call__(self, tree: Tree, request: Request) -> Report:
        try:
            report = run_night(tree, request, partial(self._open, request))
        except CommandError:
            self.states = self._source.states if self._source else []
            raise
        self.states = report.manifest.feeds
        self.called.save(tree, self.pathogen, self.fetcher)
        return report

    def _open(self, request: Request, live: Release | None) -> Opened:
        as_of, before = request.config.settings().as_of, live.manifest.feeds if live else []
        self._source = open_feeds(self.pathogen, self.choice, self.fetcher, request, live, as_of)
        is_allowed = any(state.status == "gutted" and request.gates.allows(state.name) for state in before)
        is_due = is_allowed or not self._source.is_as_punctual_as(before)
        variant = variant_of(self.pathogen, self.choice, request)
        return Opened(LOCATION, self._source, variant, is_due, atlas_name=self.pathogen)


def run_atlas(
    out: Path, choice: AtlasChoice, called: Invocation, request: Request, metrics: Path | None
) -> int:
    """Publish what is new, and return the exit status: 3 if anything failed while the rest went on.

    Each night takes the request with its own pathogen's configuration.
    """
    fetcher, stopwatch = called.fetcher(choice, [Tree(out / name) for name in choice.configs]), Stopwatch()
    pathogens = [name for name in choice.configs if _is_due(name, out, choice, fetcher)] or [*choice.configs]
    nights = [_Night(pathogen, choice, called, fetcher) for pathogen in pathogens]
    statuses = dict.fromkeys(pathogens, 1)  # which stays for a night that does not end
    with locked_atlas(out):
        try:
            for night in nights:
                interruption.begin_the_next_release()
                log.info("%s:", night.pathogen, extra={"fields": {"pathogen": night.pathogen}})
                statuses[night.pathogen] = _run(out / night.pathogen, night, request)
        finally:
            status = _overall(list(statuses.values()))
            states = [state for night in nights for state in night.states]
            write_atlas_metrics(metrics or out / METRICS_NAME, status, stopwatch, statuses, states)
            write_front(out, pathogens)
    log.info("the atlas at %s took %.1f s", out, stopwatch.seconds())
    return status


def _is_due(pathogen: str, out: Path, choice: AtlasChoice, fetcher: Fetcher) -> bool:
    is_expected = "pathogens" in choice.named or (out / pathogen / "current").exists()
    if is_expected or has_suppliers(pathogen, choice, fetcher):
        return True
    log.info("the offline folder has nothing on %s", pathogen)
    return False


def _run(out: Path, night: _Night, request: Request) -> int:
    config, gates = night.choice.configs[night.pathogen], replace(request.gates, findings=[])
    own = replace(request, config=config, gates=gates, stopwatch=Stopwatch())
    try:
        return supervise(out, own, night, None)
    except (CommandError, TreeError) as error:
        log.error("%s: %s", night.pathogen, error)
        return error.exit_status


def _overall(statuses: list[int]) -> int:
    if any(status in (0, SOME_REGIONS_FAILED) for status in statuses):
        return SOME_REGIONS_FAILED if any(statuses) else 0
    return max(statuses)
