"""A line list's regions. Each case counts in its region and in all that lie above it."""

from dataclasses import replace

import numpy as np

from batch.sources.table.reading import Reading
from batch.sources.table.to_columns.regions import Regions
from batch.sources.table.to_grid.grid import Codes
from estimators.numerics.arrays import Ints

FEWEST_CASES = 20  # below which a region seldom has an estimate


def with_parents(region: Codes, regions: Regions, reading: Reading) -> tuple[Ints, Codes, Regions]:
    """Return each row's position once for each level that it lies in, and its region there."""
    keys = [*regions.keys, *sorted(regions.by_key.keys() - set(regions.keys))]
    numbers = {key: number for number, key in enumerate(keys)}
    parent = np.array([numbers.get(regions.by_key[key].parent or "", -1) for key in keys], np.int32)
    rows, levels = [np.arange(len(region))], [region]
    while (has_parent := parent[levels[-1]] >= 0).any():
        rows.append(rows[-1][has_parent])
        levels.append(parent[levels[-1][has_parent]])
    if len(levels) > 1:
        reading.facts.append("each case also counted in the regions above its own")
    sizes = np.bincount(np.concatenate(levels))[parent < 0]
    if len(sizes) > 1 and 2 * sizes[sizes < FEWEST_CASES].sum() > sizes.sum():
        reading.warn(
            f"most cases lie in regions of under {FEWEST_CASES} cases, too few for an estimate; name a "
            "larger level with --region-column, or take them all together with --one-region"
        )
    return np.concatenate(rows), np.concatenate(levels), replace(regions, keys=keys)
