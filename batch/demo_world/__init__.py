"""A simulated world, for `rtatlas demo`. Nothing in it is real."""

from datetime import date
from pathlib import Path

import numpy as np
import polars as pl

from batch.demo_world.borders import borders_of
from batch.demo_world.epidemic import reported_counts
from batch.demo_world.places import invent_places
from batch.demo_world.surveillance import NIGHTS, surveillance_tables
from batch.demo_world.tables import upstream_tables

__all__ = ["BORDERS", "NIGHTS", "DemoAtlas", "write_borders", "write_demo_world"]

SEED = 2021
BORDERS = "simulated-borders.geojson"


def write_demo_world(folder: Path) -> None:
    """Write about 300 invented regions and 300 days in upstream's layout, the same every time."""
    rng = np.random.default_rng(SEED)
    places = invent_places(rng)
    counts = reported_counts([place for place in places if place.is_district], rng)
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in upstream_tables(places, counts, rng).items():
        table.write_csv(folder / name)


def write_borders(folder: Path) -> None:
    """Write the regions' shapes, as a file for `--boundaries`."""
    (folder / BORDERS).write_bytes(borders_of(invent_places(np.random.default_rng(SEED))))


class DemoAtlas:
    """The tables of an atlas of the same regions, and the configuration file that names them."""

    def __init__(self, folder: Path) -> None:
        rng = np.random.default_rng(SEED)
        self._tables = list(surveillance_tables(invent_places(rng), rng))
        self.config_file = folder / "atlas.toml"
        lines = [f'boundaries = "{BORDERS}"', "", "[atlas]", "feeds = []"]
        for name, pathogen, credit, unit, source, _ in self._tables:
            file = f"{name}.csv"
            keys = {"name": name, "location": file, "pathogen": pathogen, "credit": credit, "unit": unit}
            lines += ["", "[[atlas.tables]]", *(f'{key} = "{text}"' for key, text in keys.items() if text)]
            lines.append(f'source = {{ region_column = "location_key", date_column = "date", {source} }}')
        folder.mkdir(parents=True, exist_ok=True)
        write_borders(folder)
        self.config_file.write_text("\n".join(lines) + "\n", encoding="utf-8")

    def write_tables(self, night: date) -> None:
        """Write the tables as one night finds them."""
        for table in self._tables:
            known = table.rows.filter(pl.col("release" if "release" in table.rows else "date") <= night)
            known.write_csv(self.config_file.with_name(f"{table.name}.csv"))
