"""The whole answer for a table, as frames, words and a plot."""

from collections.abc import Callable, Iterable
from functools import cached_property
from html import escape
from pathlib import Path
from typing import TYPE_CHECKING, Any

import polars as pl

from batch.analysis.answer import answers
from batch.analysis.destination import require_matplotlib
from batch.analysis.results import FORECAST_TYPES, NOWCAST_TYPES, Results
from batch.compute.workload import Workload
from batch.console.errors import InputError
from batch.console.suggestions import did_you_mean
from publish.documents.exports import LATEST_TYPES, latest_rows

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_SHOWN = 10


def _frame(rows: Iterable[tuple[object, ...]], schema: dict[str, Any]) -> pl.DataFrame:
    return pl.DataFrame(list(rows), schema=schema, orient="row")


class Analysis:
    """What `analyse` returns. The frames are pandas' if it was given pandas', and otherwise polars'."""

    def __init__(
        self,
        workload: Workload,
        results: Results,
        warnings: list[str],
        convert: Callable[[pl.DataFrame], Any],
    ) -> None:
        self._workload, self._results, self._warnings, self._convert = workload, results, warnings, convert

    @property
    def reading(self) -> str:
        """How the table was read."""
        return self._workload.dataset.description

    @cached_property
    def rt(self) -> Any:
        """A row for each region, method, signal and day, as `estimate_frame` gives."""
        return self._convert(pl.concat(self._results.table.parts()).collect())

    @cached_property
    def summary(self) -> Any:
        """A row for each region. The columns from `assessed_date` on say whether it is growing."""
        return self._convert(_frame(latest_rows(self._results.regions), LATEST_TYPES).drop("path"))

    @cached_property
    def forecast(self) -> Any:
        """The next four weeks' totals, each dated by its last day."""
        return self._convert(_frame(self._results.forecast_rows(), FORECAST_TYPES))

    @cached_property
    def nowcast(self) -> Any:
        """What the unfinished days or weeks will come to. It is empty unless the table holds releases."""
        return self._convert(_frame(self._results.nowcast_rows(), NOWCAST_TYPES))

    @cached_property
    def notes(self) -> list[str]:
        """The reader's warnings, the methods' notes, and why a series has no estimate."""
        remarks = self._results.remarks.lines(signals_were_chosen=False)
        return [*self._warnings, *(text for _, text in remarks)]

    def plot(self, regions: str | Iterable[str] | None = None, path: str | Path | None = None) -> "Figure":
        """Draw counts, nowcast, fit, forecast and Rt, for these regions or the six largest."""
        require_matplotlib()
        from batch.analysis.plot import MOST_REGIONS, drawn, largest_regions

        known = largest_regions(self._workload, self._results.remarks.errors.keys())
        regions = known[:MOST_REGIONS] if regions is None else regions
        keys = [regions] if isinstance(regions, str) else list(regions)
        if unknown := [key for key in keys if key not in known]:
            raise InputError(
                f"there is no region {unknown[0]!r} to draw{did_you_mean(str(unknown[0]), known)}"
            )
        if not keys:
            raise InputError("no region has counts to draw")
        return drawn(self._workload, keys, path)

    def __repr__(self) -> str:
        lines = [
            f"{name}, {signal}: {said}" for name, signal, said in answers(self._results.regions, MOST_SHOWN)
        ]
        return "\n".join([*lines, *self._rest(), *self.notes[:MOST_SHOWN]])

    def _repr_html_(self) -> str:
        def tagged(tag: str, texts: Iterable[str]) -> str:
            return "".join(f'<{tag} style="text-align:left">{escape(text)}</{tag}>' for text in texts)

        rows = "".join(f"<tr>{tagged('td', row)}</tr>" for row in answers(self._results.regions, MOST_SHOWN))
        more = "See .summary, .rt, .forecast, .nowcast, .notes and .plot()."
        return (
            '<div class="tex2jax_ignore mathjax_ignore">'
            f"<table><tr>{tagged('th', ('Region', 'Signal', 'Is it growing?'))}</tr>{rows}</table>"
            f"{tagged('p', self._rest())}<ul>{tagged('li', self.notes[:MOST_SHOWN])}</ul>"
            f"<small>{tagged('p', (f'Read {self.reading}.', more))}</small></div>"
        )

    def _rest(self) -> list[str]:
        regions = len(self._results.regions)
        return [f"These are the largest of {regions:,} regions."] if regions > MOST_SHOWN else []
