"""Read a source for a night or a rerun, and log what was set aside."""

import logging
from collections.abc import Callable, Collection
from dataclasses import replace

from batch.console.errors import InputError
from batch.console.suggestions import did_you_mean
from batch.sources.dataset import Dataset, Selection, Source

log = logging.getLogger(__name__)


def read_dataset(source: Source, selection: Selection, required: Collection[str]) -> Dataset:
    """Read the selection, which must hold some counts and every required region."""
    dataset = source.read(selection)
    log.info("read %s", dataset.description)
    for verb, causes in (("set aside", dataset.set_aside), ("repaired", dataset.repaired)):
        for cause, count in causes.items():
            fields = {"cause": cause, "count": count}
            log.warning("%s %s: %s", verb, f"{count:,}", cause, extra={"fields": fields})
    if missing := [key for key in required if key not in dataset.counts]:
        everything = source.read(replace(selection, regions=None, breakdowns=False))
        names = {key: everything.regions[key].name for key in everything.counts}
        hint = did_you_mean(missing[0], names)
        raise InputError(f"the source has no counts for the region {missing[0]!r}{hint}")
    if not dataset.counts:
        limit = f" on or before {selection.as_of}" if selection.as_of else ""
        raise InputError(f"{source.files[0].origin}: no counts of {', '.join(selection.measures)}{limit}")
    return dataset


def whole_of(source: Source, selection: Selection, dataset: Dataset) -> Callable[[], Dataset]:
    """Return a function that reads every region, unless `dataset` has them all already."""
    everything = replace(selection, regions=None, breakdowns=False)

    def read() -> Dataset:
        # Its warnings are those that the first reading gave, or concern regions that nobody asked for.
        logging.disable(logging.WARNING)
        try:
            return source.read(everything)
        except InputError as error:
            cause = error
        finally:
            logging.disable(logging.NOTSET)
        log.warning("nothing is learnt from the other regions, which cannot be read: %s", cause)
        return dataset

    return (lambda: dataset) if selection.regions is None else read
