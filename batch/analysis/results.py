"""Estimate every region of a dataset, and gather what comes back."""

import logging
from contextlib import closing
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from batch.analysis.frames import TidyTable
from batch.analysis.region_rows import rows_of
from batch.analysis.remarks import Remarks
from batch.compute.fan_out import FanOut
from batch.compute.workload import Workload
from batch.console.suggestions import some_of
from estimators.contract.figures import COUNT_QUANTILES
from estimators.contract.forecast import Forecast
from publish.documents.ledger import RegionRecord
from publish.documents.schema import Latest, Place

log = logging.getLogger(__name__)

BEYOND_BELIEF = 20  # more than measles reaches where nobody is immune
_SERIES: dict[str, type] = {"region": str, "signal": str, "date": date}
NOWCAST_TYPES = _SERIES | dict.fromkeys(("reported", *COUNT_QUANTILES), float)
FORECAST_TYPES = _SERIES | {"horizon": int} | dict.fromkeys(COUNT_QUANTILES, float)


@dataclass(frozen=True)
class Results:
    """The estimates of all regions, and what there is to say about them."""

    table: TidyTable
    remarks: Remarks
    regions: dict[str, RegionRecord] = field(default_factory=dict)
    nowcasts: dict[str, list[tuple[object, ...]]] = field(default_factory=dict)
    forecasts: dict[tuple[str, str], Forecast] = field(default_factory=dict)
    """By region and signal."""

    def nowcast_rows(self) -> list[tuple[object, ...]]:
        """Return rows of NOWCAST_TYPES."""
        return [row for key in sorted(self.nowcasts) for row in self.nowcasts[key]]

    def forecast_rows(self) -> list[tuple[object, ...]]:
        """Return rows of FORECAST_TYPES."""
        return [
            (*series, end, week + 1, *forecast.weeks[:, week])
            for series, forecast in sorted(self.forecasts.items())
            for week, end in enumerate(forecast.week_ends)
        ]


def estimate_all(workload: Workload, jobs: int | None, spool: Path | None = None) -> Results:
    """Estimate the regions. With a `spool` folder, a large table waits on the disk."""
    results, dataset = Results(TidyTable(spool), Remarks()), workload.dataset

    def record(key: str, latest: Latest | None, error: str | None) -> None:
        region = dataset.regions[key]
        results.regions[key] = RegionRecord(region.name, region.parent, "", Place(), latest, error=error)

    with closing(FanOut(workload, sorted(dataset.counts), jobs).run(lambda _: rows_of)) as blocks:
        for block in blocks:
            results.table.add(
                block.number, [each for rows in block.products.values() for each in rows.series]
            )
            results.remarks.add(block)
            for key, rows in block.products.items():
                record(key, rows.latest, None)
                results.nowcasts[key] = rows.nowcasts
                results.forecasts.update({(key, signal): each for signal, each in rows.forecasts.items()})
            for key, error in block.errors.items():
                record(key, None, error)
    doubted = [
        key for key, each in results.regions.items() if each.latest and (each.latest.q05 or 0) > BEYOND_BELIEF
    ]
    if doubted:
        log.warning(
            "Rt is surely over %d in %s, which is beyond belief; "
            "`rtatlas inspect` shows how the table was read",
            BEYOND_BELIEF,
            some_of(doubted),
        )
    return results
