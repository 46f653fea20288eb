"""The settings that decide a release's content. Each release records them."""

from collections.abc import Mapping
from datetime import date
from typing import Any, TypeVar

import msgspec

from batch.console.errors import InputError
from batch.console.suggestions import did_you_mean
from batch.sources.dataset import Dataset, Selection, Timing
from batch.sources.options import SourceOptions
from estimators.contract.registry import METHOD_NAMES
from estimators.series.counts import IMPORTED, LEVELS, REPORTING, SIGNALS, measures_of

Distribution = str | list[float]
Shape = TypeVar("Shape", bound=msgspec.Struct)


class Assumptions(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The settings that an operator may override by region. `sections` is keyed by method."""

    pathogen: str = "covid"
    generation_time: Distribution | None = None
    delay: Distribution | None = None
    delays: dict[str, Distribution] = {}
    sections: dict[str, dict[str, Any]] = {}


class Settings(Assumptions, frozen=True):
    """Empty `signals` and `regions` mean all of them. `delay_signals` are those that `delay` applies to.

    `headline_signals` are in order of preference. Without them, the first signal with an estimate leads.
    """

    methods: tuple[str, ...] = METHOD_NAMES
    signals: tuple[str, ...] = ()
    regions: tuple[str, ...] = ()
    as_of: date | None = None
    delay_signals: tuple[str, ...] = ()
    source: SourceOptions = SourceOptions()
    headline_signals: tuple[str, ...] = ()
    country: str | None = None
    pathogen_was_named: bool = False
    timing: Timing = Timing()

    def selection(self) -> Selection:
        """Return the part of a source that these settings need."""
        measures = {measure for signal in self.signals or SIGNALS for measure in measures_of(signal)}
        if not measures.issubset(LEVELS):
            measures.add(REPORTING)
        if "cases" in measures:
            measures.add(IMPORTED)
        with_wss = "wss" in self.methods and "cases" in measures
        if with_wss:
            measures.add("deaths")  # for the fatality ratio
        regions = frozenset(self.regions) or None
        return Selection(regions, self.as_of, tuple(sorted(measures)), with_wss, self.named_pathogen)

    @property
    def named_pathogen(self) -> str:
        """The pathogen, or the empty string if it is only the default."""
        return self.pathogen if self.pathogen_was_named or self.pathogen != Settings().pathogen else ""

    def fitted_to(self, dataset: Dataset) -> "Settings":
        """Take the source's timing.

        Give a lone `delay` to the chosen signals, or else to the source's first.
        """
        present = (s for s in SIGNALS if any(s in region.totals for region in dataset.counts.values()))
        signals = self.signals or (next(present, "cases"),)
        return msgspec.structs.replace(self, delay_signals=signals, timing=dataset.timing)


def layered(base: Mapping[str, Any], top: Mapping[str, Any]) -> dict[str, Any]:
    """Merge nested tables; `top` wins."""
    merged = dict(base)
    for key, value in top.items():
        both_tables = isinstance(value, dict) and isinstance(merged.get(key), dict)
        merged[key] = layered(merged[key], value) if both_tables else value
    return merged


def checked(table: Mapping[str, Any], shape: type[Shape], place: str) -> Shape:
    """Convert a table of the configuration, or say which key is wrong."""
    known = [field.encode_name for field in msgspec.structs.fields(shape)]
    for key in table:
        if key not in known:
            raise InputError(f"{place}: unknown key {key!r}{did_you_mean(key, known)}")
    try:
        return msgspec.convert(table, shape)
    except msgspec.ValidationError as error:
        raise InputError(f"{place}: {str(error).replace('`$.', '`')}") from None
