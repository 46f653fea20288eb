"""Read a source and plan its estimates, as the night does."""

from dataclasses import replace
from typing import TYPE_CHECKING

from batch.compute.workload import Workload
from batch.config.exclusions_and_overrides import Adjustments
from batch.config.file_and_flags import Config
from batch.config.settings import Settings
from batch.config.worker_plan import make_plan, signals_by_method
from batch.console.errors import InputError
from batch.console.suggestions import listed
from batch.sources.dataset import Dataset, Selection, Source, SourceFile
from batch.sources.selecting import read_dataset, whole_of
from batch.sources.table.reading import each_warning_once, log
from batch.sources.table.text.vocabulary import squashed

if TYPE_CHECKING:
    from estimators.renewal.tuning import Tuning

DEFAULTS = {"methods": ["renewal"]}


class _LastReading:
    """A source that does not read the same selection twice in a row."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self._last: tuple[Selection, Dataset] | None = None

    @property
    def files(self) -> tuple[SourceFile, ...]:
        return self._source.files

    @property
    def credit(self) -> str | None:
        return self._source.credit

    def read(self, selection: Selection) -> Dataset:
        if self._last is None or self._last[0] != selection:
            self._last = selection, self._source.read(selection)
        return self._last[1]


def settings_of(config: Config) -> Settings:
    """Return the settings, refusing a choice of methods and signals that cannot work."""
    settings = config.settings(DEFAULTS)
    signals_by_method(settings)
    return settings


def read_and_plan(source: Source, config: Config, tuning: "Tuning | None" = None) -> Workload:
    """Read the chosen regions, which may be given by key or by name."""
    settings, source = settings_of(config), _LastReading(source)
    selection = settings.selection()
    with each_warning_once():
        if not all(key in source.read(selection).counts for key in settings.regions):
            everything = source.read(replace(selection, regions=None, as_of=None, breakdowns=False))
            keys = (key for typed in settings.regions for key in _keys_meant(typed, everything))
            selection = replace(selection, regions=tuple(dict.fromkeys(keys)))
        dataset = read_dataset(source, selection, selection.regions or ())
    adjustments = Adjustments().updated(config.adjustments)
    if selection.regions is None and (unused := sorted(adjustments.regions() - dataset.counts.keys())):
        log.warning("there are exclusions or overrides, but no counts, for %s", listed(unused))
    plan = make_plan(settings.fitted_to(dataset), adjustments, tuning)
    return Workload.prepared(dataset, plan, whole_of(source, selection, dataset), config.operation.jobs)


def _keys_meant(typed: str, dataset: Dataset) -> list[str]:
    if typed in dataset.counts:
        return [typed]
    regions, plain = dataset.regions, squashed(typed)
    matches = [typed] if typed in regions else [key for key in regions if plain and squashed(key) == plain]
    matches = matches or [key for key, region in regions.items() if plain and squashed(region.name) == plain]
    if len(matches) > 1:
        raise InputError(f"--regions {typed!r} may be {listed(matches)}; give the key")
    if matches and matches[0] not in dataset.counts:
        within = [key for key, region in regions.items() if region.parent == matches[0]]
        raise InputError(f"the region {typed!r} has no rows of its own; within it are {listed(within)}")
    return matches or [typed]
