"""What surrounds a night or a rerun: the request, the lock, the metrics and the report."""

import logging
import shlex
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

import msgspec

from batch.config.file_and_flags import Config
from batch.console.errors import SOME_REGIONS_FAILED, CommandError
from batch.console.stopwatch import Stopwatch
from batch.console.suggestions import some_of
from batch.night.gates import Gates
from batch.night.metrics import Run, write_metrics
from publish.atlas.front import renew_front_above
from publish.documents.schema import FeedState, Manifest
from publish.errors import TreeError
from publish.releases.files import NO_ROOM
from publish.releases.tree import Tree, locked_tree

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Request:
    """`source` is None for the default: upstream for a night, the live release's for a rerun."""

    source: str | None
    config: Config
    gates: Gates = field(default_factory=Gates)
    forget: tuple[str, ...] = ()
    cluster: str | None = None
    simulated: bool = False
    stopwatch: Stopwatch = field(default_factory=Stopwatch)


@dataclass(frozen=True)
class Report:
    """`manifest` is the live release's. `failed` lists the regions that raised an error in this run."""

    manifest: Manifest
    published: bool
    failed: list[str]
    of_a_rerun: bool = False
    is_empty: bool = False
    """Whether a table gave no estimate at all."""

    @property
    def ailing_feeds(self) -> list[FeedState]:
        """The feeds that this night went without."""
        return [] if self.of_a_rerun else [state for state in self.manifest.feeds if state.status != "ok"]


def supervise(
    out: Path, request: Request, work: Callable[[Tree, Request], Report], metrics: Path | None
) -> int:
    """Do the work under the tree's lock, and return the exit status."""
    with locked_tree(out) as tree:
        status, published = 1, False
        try:
            report = work(tree, request)
            status = SOME_REGIONS_FAILED if report.failed or report.ailing_feeds or report.is_empty else 0
            published = report.published
            if not report.of_a_rerun:
                tree.note_a_night()
        except BrokenPipeError as error:
            # A worker's pipe. The command line would take it for a reader of its output that has had enough.
            raise CommandError(f"lost the connection to a worker: {error.strerror}") from None
        except OSError as error:
            if error.errno not in NO_ROOM:
                raise
            prune = shlex.join(["rtatlas", "prune", str(out), "--keep", "1"])
            raise CommandError(
                f"{error.filename or out}: {error.strerror}. The live release is untouched; `{prune}` frees "
                "the room of older ones"
            ) from None
        except (CommandError, TreeError) as error:
            status = error.exit_status
            raise
        finally:
            run = Run(status, published, request.stopwatch, request.gates.findings)
            write_metrics(tree, metrics, run)
    if report.published:
        renew_front_above(out)
    _summarise(report, out, request.stopwatch.seconds())
    return status


def _summarise(report: Report, out: Path, seconds: float) -> None:
    manifest, tally = report.manifest, report.manifest.counts
    fields = {"release": manifest.release, "published": report.published, "seconds": round(seconds, 2)}
    if report.published:
        line = (
            f"published {manifest.release} at {out / 'current'} in {seconds:.1f} s: "
            f"{tally.regions:,} {'simulated ' * manifest.simulated}region{'s' * (tally.regions != 1)} "
            f"({tally.computed:,} computed, {tally.reused:,} reused, {tally.failed:,} failed), "
            f"data through {manifest.data_through}"
        )
        fields |= msgspec.structs.asdict(tally)
    else:
        line = f"nothing to publish: the live release, {manifest.release}, is unchanged ({seconds:.1f} s)"
    for state in report.ailing_feeds:
        log.warning(
            "the feed %s is %s, so its %d series are stale: %s",
            *(state.name, state.status, state.series, state.reason),
            extra={"fields": {"feed": state.name, "status": state.status}},
        )
    for state in manifest.feeds if not report.of_a_rerun else ():
        for notice in state.notices:
            log.warning("%s: %s", state.name, notice, extra={"fields": {"feed": state.name}})
    if report.is_empty:
        log.warning("nothing could be estimated; `rtatlas inspect` shows how the source was read")
    if report.failed:
        log.warning(
            "regions that raised errors: %s; `rtatlas rerun --failed` tries again", some_of(report.failed)
        )
    log.info("%s", line, extra={"fields": fields})
