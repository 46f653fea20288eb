"""One region's part of the tidy table."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from batch.compute.estimation import RegionEstimates
from batch.compute.region_documents import RegionDocuments
from estimators.contract.estimate import RT_DECIMALS, Estimate
from estimators.contract.forecast import Forecast
from estimators.disease.case_reproduction import case_reproduction
from estimators.numerics.arrays import Floats
from publish.documents.schema import Latest


class Series(NamedTuple):
    """The days on which one method has an estimate from one signal of one region."""

    key: str
    method: str
    signal: str
    dates: NDArray[np.datetime64]
    columns: dict[str, Floats]


class Remark(NamedTuple):
    """A method's note on a series, or with a `status` other than "ok", why there is no series."""

    key: str
    method: str
    signal: str
    status: str
    text: str


class RegionRows(NamedTuple):
    """What one region adds to the table, to the remarks and to the smaller files."""

    series: list[Series]
    remarks: list[Remark]
    latest: Latest
    nowcasts: list[tuple[object, ...]]
    forecasts: dict[str, Forecast]


def rows_of(estimates: RegionEstimates) -> RegionRows:
    """Return a region's estimates as plain columns, which travel lightly from a worker."""
    key, series, remarks = estimates.key, [], []
    generation_time, forecasts = estimates.recipe.generation_time, {}
    for method, by_signal in estimates.results.items():
        for signal, result in by_signal.items():
            if not isinstance(result, Estimate):
                remarks.append(Remark(key, method, signal, result.status, result.reason))
                continue
            days = np.flatnonzero(~np.isnan(result.rt))
            columns = {name: values[days] for name, values in result.columns.items()}
            if method == "renewal":
                for name in ("rt", "q05", "q95"):
                    of_cases = case_reproduction(result.columns[name], generation_time)
                    columns[f"case_{name}"] = of_cases[days].round(RT_DECIMALS)
            if any(np.isinf(values).any() for values in result.columns.values()):
                raise ValueError(f"{method} gave an infinite value on {signal}")
            dates = np.datetime64(result.start) + days.astype("timedelta64[D]")
            series.append(Series(key, method, signal, dates, columns))
            interval = [result.details["interval"]] if "interval" in result.details else []
            notes = (*result.notes, *result.advice, *interval)
            remarks += [Remark(key, method, signal, "ok", note) for note in notes]
            if result.forecast:
                forecasts[signal] = result.forecast
    nowcasts = [
        (key, measure, counts.date_of(day), counts.values[day], *quantiles)
        for measure, nowcast in estimates.nowcasts.items()
        for counts in [estimates.used.totals[measure]]
        for day, quantiles in zip(nowcast.days, nowcast.quantiles, strict=True)
    ]
    return RegionRows(series, remarks, RegionDocuments(estimates).latest(), nowcasts, forecasts)
