"""Gates compare a staged release with the live one by what readers get, and refuse a broken night."""

import logging
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from batch.compute.sharing import sampled
from batch.config.operation import GateLimits
from batch.console.errors import CommandError
from batch.console.suggestions import some_of
from batch.night import losses
from batch.night.staging.remembering import live_series
from batch.sources.dataset import Dataset
from batch.sources.upstream.layout import TABLES
from estimators.series.counts import SIGNALS
from publish.documents.ledger import Records, RegionRecord
from publish.documents.schema import SourceTable
from publish.releases import Release

log = logging.getLogger(__name__)

REGIONS_COMPARED = 400
LEAST_INCIDENCE = 1.0  # counts a day: below it, an estimate may well go when its season ends
_GATE_OF_LOSS = {
    losses.VANISHED: "series",
    losses.SHORTENED: "history",
    losses.SHRUNK: "totals",
    losses.SWOLLEN: "totals",
}
_DESCRIPTIONS: dict[str, Callable[[str, RegionRecord], bool]] = {
    "name": lambda key, record: record.name != key and record.parent is not None,
    "position": lambda _, record: record.place.latitude is not None,
    "population": lambda _, record: record.place.population is not None,
}


class Finding(NamedTuple):
    """The share of regions or series that a gate found affected, and why that is too much, if it is."""

    gate: str
    share: float
    objection: str | None


@dataclass
class Gates:
    """One run's gates. The operator may have `allowed` some by name, or with `force` all."""

    force: bool = False
    allowed: Collection[str] = ()
    findings: list[Finding] = field(default_factory=list)

    def allows(self, name: str) -> bool:
        """Tell whether a gate, or the judging of a feed, is overridden."""
        return self.force or name in self.allowed

    def let_series_change(self) -> bool:
        """Tell whether the operator has overridden a gate on the series themselves."""
        return any(each.objection for each in self.findings if each.gate in _GATE_OF_LOSS.values())

    def enforce(self, findings: Iterable[Finding]) -> None:
        """Refuse the release for any objection that is not overridden, and log the others."""
        self.findings += (findings := list(findings))
        objections = [each for each in findings if each.objection]
        if standing := [each for each in objections if not self.allows(each.gate)]:
            reasons = "; ".join(str(each.objection) for each in standing)
            flags = " ".join(dict.fromkeys(f"--allow {each.gate}" for each in standing))
            raise CommandError(
                f"refused to publish: {reasons}. The live release is untouched; if this is right, add {flags}"
            )
        for each in objections:
            log.warning("forced past the gate `%s`: %s", each.gate, each.objection)


def _finding(gate: str, keys: Collection[str], out_of: int, what: str, is_too_many: bool) -> Finding:
    objection = f"{len(keys):,} of {out_of:,} regions {what} ({some_of(keys)})" if is_too_many else None
    return Finding(gate, len(keys) / max(out_of, 1), objection)


def _gutted(gate: str, lost: Collection[str], out_of: int, what: str, limits: GateLimits) -> Finding:
    is_too_many = losses.are_too_many(len(lost), out_of, limits.gutted)
    return _finding(gate, lost, out_of, f"lose their {what}", is_too_many)


def regions_and_dates(limits: GateLimits, staged: Records, live: Records) -> Iterator[Finding]:
    """Judge which regions exist, their last days, and their names and places."""
    before = {key: record.last_report for key, record in live.items() if record.last_report}
    now = {key: record.last_report for key, record in staged.items() if record.last_report}
    vanished = [key for key in before if key not in now]
    yield _finding("vanished", vanished, len(before), "vanish", len(vanished) > limits.vanished * len(before))
    earlier = [key for key in before if key in now and now[key] < before[key]]
    is_too_many = len(earlier) > limits.back_in_time * len(before)
    found = _finding("back-in-time", earlier, len(before), "go back in time", is_too_many)
    if before and now and max(now.values()) < max(before.values()):
        found = found._replace(
            objection=f"the data go back in time, from {max(before.values())} to {max(now.values())}"
        )
    yield found
    both = [key for key in live if key in staged]
    for what, has in _DESCRIPTIONS.items():
        had = [key for key in both if has(key, live[key])]
        lost = [key for key in had if not has(key, staged[key])]
        yield _gutted("names", lost, len(had), what, limits)


def substance(
    limits: GateLimits, dataset: Dataset, live: Release, keys: Iterable[str], measures: Collection[str]
) -> Iterator[Finding]:
    """Judge the series of a sample of these regions: are they there, as long, and about as large?"""

    def pairs() -> Iterator[losses.Pair]:
        for key in sampled((key for key in keys if key in dataset.counts), REGIONS_COMPARED):
            now = dataset.counts[key].totals
            for measure, (before, _) in live_series(live, key).items():
                if measure in measures:
                    yield losses.Pair(key, measure, before, now.get(measure))

    yield from (Finding(gate, 0.0, None) for gate in _GATE_OF_LOSS.values())
    for loss in losses.losses_among(pairs(), limits):
        objection = str(loss) if loss.is_beyond(limits) else None
        yield Finding(_GATE_OF_LOSS[loss.kind], len(loss.keys) / loss.out_of, objection)


def tables(now: list[SourceTable], before: list[SourceTable]) -> Finding:
    """Judge whether each of upstream's tables that the live release was made from is still there."""
    have, had = ({table.name.partition(".")[0] for table in each} & set(TABLES) for each in (now, before))
    lost = had - have if len(before) > 1 else set()
    objection = f"the source has lost the tables {', '.join(sorted(lost))}" if lost else None
    return Finding("tables", len(lost) / max(len(had), 1), objection)


def estimates(limits: GateLimits, staged: Records, live: Records) -> Iterator[Finding]:
    """Judge, by signal, whether the regions that had a headline with counts to speak of still have it."""
    by_signal: dict[str, list[str]] = {}
    for key, record in live.items():
        latest, now = record.latest, staged.get(key)
        is_comparable = now and (now.exclusions, now.overrides) == (record.exclusions, record.overrides)
        if latest and is_comparable and ((latest.incidence or 0) >= LEAST_INCIDENCE or latest.level):
            by_signal.setdefault(latest.signal, []).append(key)
    yield Finding("estimates", 0.0, None)
    for signal, keys in by_signal.items():
        # A signal that comes earlier in the order may take the lead. That is a gain.
        kept = SIGNALS[: SIGNALS.index(signal) + 1]
        lost = [
            key
            for key in keys
            if (latest := staged[key].latest) and not (latest.status == "ok" and latest.signal in kept)
        ]
        yield _gutted("estimates", lost, len(keys), f"estimate from {signal}", limits)


def failures(limits: GateLimits, failed: list[str], regions: int) -> Finding:
    """Judge the regions that raised errors. A single one passes, unless it is the only region."""
    tolerated = max(limits.failed * regions, 1 if limits.failed and regions > 1 else 0)
    return _finding("failed", failed, regions, "failed", len(failed) > tolerated)
