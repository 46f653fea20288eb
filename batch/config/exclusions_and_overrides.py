"""Operators' exclusions and overrides. Releases carry them, so they last into later nights."""

import logging
from collections.abc import Collection
from typing import Any

import msgspec

from batch.config.settings import layered
from publish.documents.schema import Exclusion, Manifest

log = logging.getLogger(__name__)

RERUN_FLAGS = "(rerun)"

# Both are keyed by origin (a file's name), then by region.
ExclusionTables = dict[str, dict[str, list[Exclusion]]]
OverrideTables = dict[str, dict[str, dict[str, Any]]]


class Adjustments(msgspec.Struct, frozen=True):
    """What is in force, or what a command adds. Of two overrides of a setting, the later one wins.

    `folders` has a digest of each origin's folder, which tells two files of one name apart.
    """

    exclusions: ExclusionTables = {}
    overrides: OverrideTables = {}
    folders: dict[str, str] = {}

    @classmethod
    def of(cls, manifest: Manifest) -> "Adjustments":
        """Return those that a release carries."""
        return msgspec.convert(manifest.adjustments | {"folders": manifest.adjustment_folders}, cls)

    def published(self) -> dict[str, Any]:
        """Return the exclusions and the overrides, as a manifest has them."""
        return {
            "exclusions": msgspec.to_builtins(self.exclusions),
            "overrides": msgspec.to_builtins(self.overrides),
        }

    def updated(self, new: "Adjustments", forget: Collection[str] = ()) -> "Adjustments":
        """A file replaces what it said before. Everything else stays, unless forgotten."""
        origins = {name: self._origin_of(name, new) for name in (*new.exclusions, *new.overrides)}

        def by_origin(by_name: dict[str, Any]) -> dict[str, Any]:
            return {origins[name]: each for name, each in by_name.items()}

        exclusions = _updated(self.exclusions, by_origin(new.exclusions), forget)
        overrides = _updated(self.overrides, by_origin(new.overrides), forget)
        folders = self.folders | by_origin(new.folders)
        in_use = {name: folder for name, folder in folders.items() if name in exclusions or name in overrides}
        return Adjustments(exclusions, overrides, in_use)

    def _origin_of(self, name: str, new: "Adjustments") -> str:
        """A file of a known name in another folder is another file, unless it says the same."""
        folder = new.folders.get(name)
        apart = f"{name} ({folder})"
        if apart in self.folders:
            return apart
        is_moved = self._said_by(name) == new._said_by(name)
        if self.folders.get(name, folder) == folder or is_moved:
            return name
        log.warning(
            "an earlier %s came from another folder, and what it said still holds; --forget KEY drops that",
            name,
        )
        return apart

    def _said_by(self, origin: str) -> tuple[object, object]:
        return self.exclusions.get(origin), self.overrides.get(origin)

    def exclusions_of(self, key: str) -> list[Exclusion]:
        """Return a region's exclusions in order of date."""
        found = {exclusion for table in self.exclusions.values() for exclusion in table.get(key, ())}
        return sorted(found, key=lambda e: (e.start, e.end, e.signal or "", e.reason))

    def overrides_of(self, key: str) -> dict[str, Any]:
        """Return a region's overrides, in the shape of `Assumptions`."""
        merged: dict[str, Any] = {}
        for table in self.overrides.values():
            merged = layered(merged, table.get(key, {}))
        return merged

    def regions(self) -> set[str]:
        """Return the regions that have any adjustment."""
        return set().union(*self.exclusions.values(), *self.overrides.values())

    def differences(self, other: "Adjustments") -> set[str]:
        """Return the regions that the two treat differently."""
        return {
            key
            for key in self.regions() | other.regions()
            if (self.exclusions_of(key), self.overrides_of(key))
            != (other.exclusions_of(key), other.overrides_of(key))
        }


def _updated(
    old: dict[str, dict[str, Any]], new: dict[str, dict[str, Any]], forget: Collection[str]
) -> dict[str, dict[str, Any]]:
    kept = {
        origin: {key: value for key, value in table.items() if key not in forget}
        for origin, table in old.items()
        # An unchanged file keeps its place, so that giving it nightly does not outrank a later rerun.
        if origin not in new or new[origin] == table
    }
    return {origin: table for origin, table in (kept | new).items() if table}
