"""A delay or a serial interval from a line list, for `rtatlas delay` and the notebook."""

from pathlib import Path
from typing import TYPE_CHECKING

import msgspec
import polars as pl

from batch.analysis.destination import require_matplotlib
from batch.config.file_and_flags import Config
from batch.console.errors import InputError
from batch.console.suggestions import printable
from batch.sources import open_source
from batch.sources.table import read_interval
from batch.sources.table.pairs import Measured

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CLEAR_WEIGHT = 0.9


class Delay:
    """A fitted distribution. `mean` and `sd` are in days, and each has a `median`, a `q05` and a `q95`.

    `family` is the one that fits best. Its `probabilities`, by day from day 0, can be given as a `delay`, or
    for a serial interval as a `generation_time`. `set_aside` counts by cause the rows that gave no pair.
    """

    def __init__(self, measured: Measured, warnings: list[str]) -> None:
        self._measured, fit = measured, measured.fit
        self.family, self.mean, self.sd = fit.families[0].family, fit.mean, fit.sd
        self.pairs, self.warnings = int(fit.observed.sum()), warnings
        self.probabilities = fit.generation_time() if measured.is_serial else fit.probabilities()
        self.set_aside = {cause: rows for cause, (rows, _) in measured.set_aside.items()}

    @property
    def families(self) -> pl.DataFrame:
        """A row for each family that was tried, the best first, with its probability as its `weight`."""
        names = ("family", "weight", "mean", "mean_q05", "mean_q95", "sd", "sd_q05", "sd_q95")
        rows = [(each.family, each.weight, *each.mean, *each.sd) for each in self._measured.fit.families]
        return pl.DataFrame(rows, schema=names, orient="row")

    def as_csv(self) -> str:
        """Return the text of a file that --delay or --generation-time takes."""
        return "day,probability\n" + "".join(
            f"{day},{each:.8f}\n" for day, each in enumerate(self.probabilities)
        )

    def plot(self, path: str | Path | None = None) -> "Figure":
        """Draw the pairs that were seen, what the fit expects of them, and the whole distribution."""
        require_matplotlib()
        from batch.analysis.delay_plot import drawn_delay

        return drawn_delay(self._measured, path)

    def __repr__(self) -> str:
        measured, fit = self._measured, self._measured.fit
        is_clear = fit.families[0].weight >= CLEAR_WEIGHT
        lines = [
            f"The {measured.title}, from {self.pairs:,} pairs as known on {measured.known_on}",
            f"  mean  {self.mean.median:.2f} days (90% interval {self.mean.q05:.2f} to {self.mean.q95:.2f})",
            f"  SD    {self.sd.median:.2f} days (90% interval {self.sd.q05:.2f} to {self.sd.q95:.2f})",
            f"  The plain mean, without the long intervals that are yet to come, is {fit.plain_mean:.2f}.",
            "",
            f"The {self.family} fits best{'' if is_clear else ', but not clearly'}: "
            f"{self.family}:{self.mean.median:.2f},{self.sd.median:.2f}",
            *(
                f"  {each.family:10} probability {each.weight:.2f}, "
                f"mean {each.mean.median:.2f}, SD {each.sd.median:.2f}"
                for each in fit.families
            ),
        ]
        if measured.set_aside:
            lines += ["", "Set aside"]
            lines += (
                f"  {rows:,} with {cause}, first on {place}"
                for cause, (rows, place) in measured.set_aside.items()
            )
        return "\n".join(map(printable, lines))


def delay_in(table: str | pl.DataFrame, start: str, end: str | None, config: Config) -> Delay:
    """Read a line list from its location or from a frame, and fit it."""
    settings = config.settings()
    options = msgspec.structs.replace(settings.source, line_list=True)
    if (end is None) != bool(options.id_column or options.infector_column):
        raise InputError(
            "give --to for a delay, or else --id-column and --infector-column for a serial interval"
        )
    if isinstance(table, str):
        source = open_source(table, options)
        if len(source.files) > 1:
            raise InputError("a line list is one file, and no folder of tables")
        measured, reading = read_interval(source.files[0], start, end, options, settings.as_of)
    else:
        measured, reading = read_interval(table, start, end, options, settings.as_of)
    reading.log_warnings()
    return Delay(measured, reading.warnings)
