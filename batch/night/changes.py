"""Name what a run does differently from the live release, so that a forgotten flag is seen."""

import logging
from collections.abc import Iterator, Mapping
from typing import Any

import msgspec

from batch.config.exclusions_and_overrides import Adjustments
from batch.config.settings import Settings
from batch.night.source_notes import Address
from publish.documents.schema import Manifest

log = logging.getLogger(__name__)

MOST_NAMED = 50


def name_changed_settings(live: Manifest, settings: Settings) -> None:
    """Warn of each setting that differs."""
    before, now = (
        dict(_flat(msgspec.to_builtins(each)))
        for each in (msgspec.convert(live.settings, Settings), settings)
    )
    for name in sorted((before.keys() | now.keys()) - {"delay_signals", "pathogen_was_named"}):
        if before.get(name) != now.get(name):
            was, is_now = (_shown(each.get(name)) for each in (before, now))
            message = "the setting %s was %s in the live release, and is now %s"
            log.warning(message, name, was, is_now, extra={"fields": {"setting": name}})


def name_a_changed_source(before: Address, now: Address) -> None:
    """Warn if the source is another. The log gets no query, as it gets none anywhere else."""
    if before.location != now.location and (before.is_whole or before.public != now.public):
        was, is_now = (each.public if "://" in each.location else each.location for each in (before, now))
        remark = " with another query" * (was == is_now)
        log.warning("the source was %s in the live release, and is now %s%s", was, is_now, remark)


def name_lifted_adjustments(before: Adjustments, now: Adjustments) -> None:
    """Warn of each exclusion and override that no longer holds."""
    lifted = []
    for key in sorted(before.differences(now)):
        for each in before.exclusions_of(key):
            if not any(
                own.signal in (None, each.signal) and own.start <= each.start and each.end <= own.end
                for own in now.exclusions_of(key)
            ):
                what = each.signal or "all counts"
                lifted.append(f"{key}: lifted the exclusion of {what} from {each.start} to {each.end}")
        gone = dict(_flat(before.overrides_of(key))).keys() - dict(_flat(now.overrides_of(key))).keys()
        lifted += [f"{key}: lifted the override of {name}" for name in sorted(gone)]
    for line in lifted[:MOST_NAMED]:
        log.warning("%s", line)
    if len(lifted) > MOST_NAMED:
        log.warning("lifted %d more exclusions or overrides", len(lifted) - MOST_NAMED)


def _flat(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, "" if name == "sections" else f"{prefix}{name}.")
        elif value not in (None, (), []):
            yield prefix + name, list(value) if isinstance(value, tuple) else value


def _shown(value: Any) -> str:
    if isinstance(value, list):
        return ",".join(map(str, value[:12]))
    return "not set" if value is None else str(value)
