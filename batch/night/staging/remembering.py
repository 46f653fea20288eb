"""What a new release takes over from the live one, beside the files that it reuses."""

import logging
from collections.abc import Mapping

import msgspec
import numpy as np

from batch.compute.region_past import REMEMBERED
from batch.compute.sharing import Shared
from batch.compute.workload import LiveFiles, no_files
from estimators.series.counts import Counts, DayFlag
from publish import paths
from publish.documents.encoding import as_array
from publish.documents.schema import CountsDocument, Origin
from publish.errors import TreeError
from publish.releases import Release
from publish.releases.files import read_file, record_of

log = logging.getLogger(__name__)

_FLAGS_OF_SOURCES = (DayFlag.CARRIED, DayFlag.SUPPRESSED, DayFlag.GLITCH, DayFlag.DERIVED)


def live_files_of(live: Release | None) -> LiveFiles:
    """Return a reader of each region's memory. A damaged file is left out, with a warning."""
    if live is None:
        return no_files
    warned = set()

    def read(key: str) -> Mapping[str, bytes]:
        record = live.ledger.regions.get(key)
        listed = live.ledger.files.get(record.path, {}) if record else {}
        if record is None or paths.HISTORY not in listed:  # an older rtatlas wrote it, and kept no memory
            return {}
        found = {name: _intact(live, record.path, name) for name in REMEMBERED if name in listed}
        if None in found.values() and key not in warned:
            warned.add(key)
            log.warning(
                "%s: its live files are damaged, so its earlier releases or nights are forgotten", key
            )
        return {name: content for name, content in found.items() if content is not None}

    return read


def live_series(live: Release, key: str) -> dict[str, tuple[Counts, Origin | None]]:
    """Return a region's counts as its source gave them, by measure. A damaged file gives none."""
    path = live.ledger.regions[key].path
    content = _intact(live, path, paths.COUNTS) if paths.COUNTS in live.ledger.files.get(path, {}) else None
    signals = msgspec.json.decode(content, type=CountsDocument).signals if content else {}
    found = {}
    for measure, reported in signals.items():
        flags = np.zeros(len(reported.values), np.uint8)
        for flag in _FLAGS_OF_SOURCES:
            flags[reported.marks.get(flag.name.lower(), [])] = flag
        values = as_array(reported.values)
        # An exclusion's mark has replaced that of the days within a week.
        excluded = np.array(reported.marks.get("excluded", []), np.int64)
        flags[excluded[np.isnan(values[excluded]) & (reported.period > 1)]] = DayFlag.CARRIED
        found[measure] = Counts(reported.start, values, flags, reported.period), reported.origin
    return found


def shared_of(live: Release) -> Shared:
    """Return what the regions of the live release's night learnt from each other."""
    if paths.SHARED not in live.ledger.files.get("", {}):
        return Shared()
    if (content := _intact(live, "", paths.SHARED)) is None:
        raise TreeError(f"{live.folder / paths.SHARED} is damaged; run the night again")
    return Shared.decoded(content)


def _intact(live: Release, folder: str, name: str) -> bytes | None:
    try:
        content = read_file(f"{live.folder}/{folder}", name)
    except OSError:
        return None
    return content if record_of(content) == live.ledger.files[folder][name] else None
