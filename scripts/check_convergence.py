"""Fit `renewal` to every series of a source, and count the fits that converge and that miss the curve."""

import argparse
from collections.abc import Iterable
from contextlib import suppress

from batch.sources import open_source
from batch.sources.dataset import Selection
from estimators import Counts, Estimate, NotEstimable, estimate_rt


def series_of(location: str, signal: str) -> dict[str, Counts]:
    """Return the regions' series of one signal."""
    dataset = open_source(location).read(Selection(measures=(signal,), breakdowns=False))
    return {key: region.totals[signal] for key, region in dataset.counts.items() if signal in region.totals}


def fits_of(series: Iterable[Counts], signal: str) -> list[Estimate]:
    """Fit those that have enough counts."""
    fits = []
    for counts in series:
        with suppress(NotEstimable):
            fits.append(estimate_rt(counts, signal=signal))
    return fits


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", help="a folder, file or URL, as for `rtatlas run --source`")
    source = parser.parse_args().source
    print(
        "| Signal | Series | Fitted | Converged | Missed the latest curve | An earlier one |\n| --- |"
        + " ---: |" * 5
    )
    for name in ("cases", "deaths"):
        found = series_of(source, name)
        fitted = fits_of(found.values(), name)
        flags = (
            sum(fit.details["diagnostics"][flag] for fit in fitted) for flag in ("converged", "missed_curve")
        )
        earlier = sum(any("faster than the fit" in note for note in fit.notes) for fit in fitted)
        print(f"| {name} |", *(f"{count:,} |" for count in (len(found), len(fitted), *flags, earlier)))
