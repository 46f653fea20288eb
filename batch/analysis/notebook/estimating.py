"""The calls that estimate from a notebook."""

import logging
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date, datetime
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from batch.analysis.delays import Delay, delay_in
from batch.analysis.inputs import read_and_plan, settings_of
from batch.analysis.notebook.analysis import Analysis
from batch.analysis.notebook.frame_libraries import as_pandas, as_polars, is_pandas
from batch.analysis.results import estimate_all
from batch.config.file_and_flags import COMMAND_LINE, Config, load_config
from batch.console.errors import InputError, OpenQuestions
from batch.sources import open_source
from batch.sources.dataset import Dataset, Selection, SourceFile
from batch.sources.options import SourceOptions
from batch.sources.table import read_frame

Frame = TypeVar("Frame")
Names = str | Sequence[str]


@dataclass(frozen=True)
class _FrameSource:
    frame: pl.DataFrame
    options: SourceOptions
    files: tuple[SourceFile, ...] = (SourceFile("the frame", "the frame", Path(), 0, ""),)
    credit: str | None = None

    def read(self, selection: Selection) -> Dataset:
        return read_frame(self.frame, self.options, selection)


def estimate_frame(
    frame: Frame,
    method: Names = "renewal",
    *,
    signal: Names | None = None,
    regions: Names | None = None,
    as_of: date | str | None = None,
    pathogen: str | None = None,
    generation_time: str | ArrayLike | None = None,
    delay: str | ArrayLike | None = None,
    settings: dict[str, dict[str, Any]] | None = None,
    jobs: int = 1,
    **source: Any,
) -> Frame:
    """Estimate Rt from a polars or pandas frame, and return a frame of the same library.

    The frame is read as `rtatlas estimate` reads a file, and the result is the table that it prints: region,
    date, method, signal, rt, q05, q25, q75, q95, then the method's other daily values. A distribution is a
    specification such as "gamma:4.8,2.3", or probabilities by day from day 0. `settings` holds the methods'
    sections of the configuration, by method. Other keywords are those of `[source]`, such as `cases_column`
    and `cumulative`.

    Raises InputError for a frame or an argument that cannot be used. How the frame was read, and why a series
    has no estimate, go to the logger `batch`. A region that raises is left out, with a RuntimeWarning.
    """
    if not (is_pandas(frame) or isinstance(frame, pl.DataFrame | pl.LazyFrame | pl.Series)):
        raise TypeError("estimate_frame takes a polars or pandas DataFrame or Series; `analyse` takes more")
    options = {"signal": signal, "regions": regions, "as_of": as_of, "pathogen": pathogen, "jobs": jobs}
    distributions = {"generation_time": generation_time, "delay": delay}
    config = _config("estimate_frame", method, settings=settings, **options, **distributions, **source)
    tidy = _analysis(frame, config).rt
    return cast(Frame, tidy.lazy() if isinstance(frame, pl.LazyFrame) else tidy)


def analyse(table: Any, method: Names = "renewal", **arguments: Any) -> Analysis:
    """Like `estimate_frame`, but return the whole answer: summary, Rt, forecast, nowcast, notes and a plot.

    `table` may also be a file or its URL, or a list or an array of counts, which needs `start_date`.
    """
    return _analysis(table, _config("analyse", method, **arguments))


def fit_delay(
    table: Any, start: str, end: str | None = None, *, as_of: date | str | None = None, **source: Any
) -> Delay:
    """Fit the days from the column `start` of a line list to the column `end`, as `rtatlas delay` does.

    With `id_column` and `infector_column` in place of `end`, fit the serial interval. `table` is a frame, a
    file or its URL. Other keywords are those of `[source]`. Raises InputError if there are too few pairs.
    """
    config = _config("fit_delay", "renewal", as_of=as_of, **source)
    return delay_in(str(table) if isinstance(table, str | Path) else as_polars(table), start, end, config)


def _config(
    caller: str,
    method: Names,
    *,
    signal: Any = None,
    regions: Any = None,
    as_of: Any = None,
    pathogen: Any = None,
    generation_time: Any = None,
    delay: Any = None,
    settings: Any = None,
    jobs: Any = 1,
    country: Any = None,
    **source: Any,
) -> Config:
    given = {
        "methods": _listed(method),
        "signals": _listed(signal),
        "regions": _listed(regions),
        "as_of": _day(as_of),
        "pathogen": pathogen,
        "generation_time": _distribution(generation_time),
        "delay": _distribution(delay),
        "jobs": jobs,
        "country": country,
        "source": {key: _day(value) for key, value in source.items()},
    }
    try:
        return load_config(
            None, (settings or {}) | {name: value for name, value in given.items() if value is not None}
        )
    except InputError as error:
        raise InputError(str(error).replace(COMMAND_LINE, caller, 1)) from None


def _analysis(table: Any, config: Config) -> Analysis:
    chosen = settings_of(config)
    with _warnings_heard() as heard:
        try:
            source = (
                open_source(str(table), chosen.source)
                if isinstance(table, str | Path)
                else _FrameSource(as_polars(table), chosen.source)
            )
            workload = read_and_plan(source, config)
        except OpenQuestions as error:
            keywords = ", ".join(f"{key}={value!r}" for key, value in error.answers.items())
            advice = f", and the likeliest reading has {keywords}" if keywords else ""
            raise InputError(
                f"{error.origin}: {'. Also: '.join(error.questions)}. Each flag is a keyword here{advice}"
            ) from None
    results = estimate_all(workload, config.operation.jobs)
    results.remarks.report(signals_were_chosen=bool(chosen.signals))
    for key, cause in results.remarks.errors.items():
        warnings.warn(f"region {key} failed: {cause}", RuntimeWarning, stacklevel=3)
    return Analysis(workload, results, heard, as_pandas if is_pandas(table) else lambda frame: frame)


@contextmanager
def _warnings_heard() -> Iterator[list[str]]:
    """Collect the reader's warnings, which still go wherever they would have gone."""
    heard: list[str] = []

    def hear(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING and record.getMessage() not in heard:
            heard.append(record.getMessage())
        return True

    loggers = [logging.getLogger(f"batch.sources.{name}") for name in ("table", "selecting")]
    for logger in loggers:
        logger.addFilter(hear)
    try:
        yield heard
    finally:
        for logger in loggers:
            logger.removeFilter(hear)


def _day(given: Any) -> Any:
    return given.date() if isinstance(given, datetime) else given


def _listed(names: Names | None) -> list[str] | None:
    return None if names is None else [names] if isinstance(names, str) else [str(name) for name in names]


def _distribution(given: str | ArrayLike | None) -> Any:
    return given if given is None or isinstance(given, str) else np.asarray(given, np.float64).tolist()
