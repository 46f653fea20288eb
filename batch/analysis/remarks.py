"""Tell the user the methods' notes, why a series has no estimate, and which regions failed."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator

from batch.analysis.region_rows import RegionRows, Remark
from batch.compute.blocks import Block

log = logging.getLogger(__name__)

MOST_LINES_PER_SERIES = 5
MOST_KEYS = 5
# Many regions can share a note that differs only in a count, as in "Negative reports (3) ...".
_FIGURE_IN_BRACKETS = re.compile(r" \([\d,]+\)")


class Remarks:
    """Gathers remarks, so that one line speaks for all the regions that share it."""

    def __init__(self) -> None:
        self.errors: dict[str, str] = {}
        self._remarks: list[Remark] = []
        self._estimated: set[tuple[str, str]] = set()
        self._regions = 0

    def add(self, block: Block[RegionRows]) -> None:
        """Take in a block's remarks and errors."""
        self.errors |= block.errors
        for rows in block.products.values():
            self._remarks += rows.remarks
            self._estimated |= {(series.method, series.signal) for series in rows.series}
        self._regions += len(block.products) + len(block.errors)

    @property
    def has_estimates(self) -> bool:
        """Whether any series of any region has one."""
        return bool(self._estimated)

    def report(self, signals_were_chosen: bool) -> None:
        """Log everything, but that the table lacks a signal that nobody asked for."""
        for level, line in self.lines(signals_were_chosen):
            log.log(level, "%s", line)

    def lines(self, signals_were_chosen: bool) -> Iterator[tuple[int, str]]:
        """Yield each line with its level of logging."""
        keys_by_text: dict[tuple[str, str, bool], dict[str, list[str]]] = defaultdict(
            lambda: defaultdict(list)
        )
        with_data = self._estimated | {(r.method, r.signal) for r in self._remarks if r.status != "no_data"}
        served = {method for method, _ in with_data}
        for key, method, signal, status, text in sorted(self._remarks):
            if signals_were_chosen or (method, signal) in with_data or method not in served:
                shared = _FIGURE_IN_BRACKETS.sub("", text) if self._regions > MOST_KEYS else text
                keys_by_text[method, signal, status == "ok"][shared].append(key)

        for (method, signal, is_note), groups in sorted(keys_by_text.items()):
            level, lead = (logging.INFO, "") if is_note else (logging.WARNING, "no estimate: ")
            texts = sorted(groups.items(), key=lambda group: -len(group[1]))
            for text, keys in texts[:MOST_LINES_PER_SERIES]:
                yield level, f"{method} on {signal}{self._within(keys)}: {lead}{text}"
            if rest := sorted({key for _, keys in texts[MOST_LINES_PER_SERIES:] for key in keys}):
                what = "other notes" if is_note else "other reasons"
                yield level, f"{method} on {signal}{self._within(rest)}: {lead}{what}, which --regions shows"
        for key, error in sorted(self.errors.items()):
            yield logging.ERROR, f"region {key} failed: {error}"

    def _within(self, keys: list[str]) -> str:
        if len(keys) == self._regions:
            return ""
        rest = f" and {len(keys) - MOST_KEYS:,} more" if len(keys) > MOST_KEYS else ""
        return f" in {', '.join(keys[:MOST_KEYS])}{rest}"
