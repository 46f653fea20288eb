"""Write a tree's damaged files again: a night with the live release's source and settings, and all gates."""

from dataclasses import replace

import msgspec

from batch.config.exclusions_and_overrides import Adjustments
from batch.night.provenance import Opened
from batch.night.run import open_location, run_night
from batch.night.source_notes import location_to_fetch
from batch.night.staging.boundaries import with_noted_boundaries
from batch.night.supervision import Report, Request
from publish.releases import Release
from publish.releases.tree import Tree


def repair_tree(tree: Tree, request: Request) -> Report:
    """Of the request's configuration, only how the night runs is taken."""
    manifest = tree.must_be_live().manifest
    given = {name: value for name, value in manifest.settings.items() if name != "delay_signals"}
    operation = msgspec.structs.replace(request.config.operation, credit=manifest.credit)
    operation = with_noted_boundaries(tree, operation)
    config = replace(request.config, given=given, operation=operation, adjustments=Adjustments())
    request = replace(request, config=config, simulated=manifest.simulated)

    def opened(live: Release | None) -> Opened:
        if live and manifest.feeds:
            from batch.night.atlas.opening import reopen_feeds

            source = reopen_feeds(tree, live, request, config.settings().as_of)
            return Opened(manifest.source, source, is_due=True, atlas_name=manifest.atlas_name)
        location = location_to_fetch(tree, manifest) if request.source is None else request.source
        return open_location(tree, replace(request, source=location), live)._replace(is_due=True)

    return run_night(tree, request, opened)
