"""The small CSV files that `estimate` can write beside its table, by the names of their flags."""

import csv
import io
import logging
from collections.abc import Callable, Iterable

from batch.analysis import hubverse
from batch.analysis.results import FORECAST_TYPES, NOWCAST_TYPES, Results
from batch.sources.dataset import Dataset
from publish.documents.exports import latest_csv
from publish.documents.spreadsheet_text import spreadsheet_text

log = logging.getLogger(__name__)


def _csv(header: Iterable[str], rows: Iterable[tuple[object, ...]]) -> bytes:
    def cell(value: object) -> object:
        if isinstance(value, float):
            return int(value) if value.is_integer() else float(value)
        return spreadsheet_text(value) if isinstance(value, str) else value

    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    writer.writerows(map(cell, row) for row in rows)
    return text.getvalue().encode()


def _nowcast(results: Results) -> bytes:
    rows = results.nowcast_rows()
    if not rows:
        log.warning(
            "the nowcast is empty: it takes three releases, in which counts were revised, or `completeness`"
        )
    return _csv(NOWCAST_TYPES, rows)


def _forecast(results: Results) -> bytes:
    if not results.forecasts:
        log.warning("the forecast is empty: only the method renewal makes one, where it has an estimate")
    return _csv(FORECAST_TYPES, results.forecast_rows())


def extra_files(
    names: Iterable[str], results: Results, dataset: Dataset, pathogen: str, hub: hubverse.Hub
) -> dict[str, bytes]:
    """Return the content of each named file."""
    makers: dict[str, Callable[[], bytes]] = {
        "summary": lambda: latest_csv(results.regions),
        "nowcast": lambda: _nowcast(results),
        "forecast": lambda: _forecast(results),
        "hubverse": lambda: _csv(
            hubverse.COLUMNS, hubverse.hub_rows(results.forecasts, dataset, pathogen, hub)
        ),
    }
    return {name: makers[name]() for name in names}
