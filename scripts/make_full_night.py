"""Write a source folder the size of the real one: about 21,000 regions and 12.6 million rows.

Keys and places are the real index's. The counts are simulated: each region is a random thinning of one long
real series, so gaps, dumps and corrections look as they do in life. Use it for load and speed only.
"""

import argparse
import shutil
from datetime import timedelta
from pathlib import Path

import numpy as np
import polars as pl
from full_night_tables import write_further_tables

WORLD = Path(__file__).resolve().parents[2] / "shared" / "data" / "world"
REGIONS = 21_000
SIGNALS = ("confirmed", "deceased", "tested")
COMPLETENESS = {0: 0.7, 1: 0.9, 2: 0.97}  # of a day's counts, by its age in days
TYPICAL_DAILY_CASES = {0: 1000, 1: 150, 2: 6, 3: 150}


def lengthened(donor: pl.DataFrame, days: int) -> pl.DataFrame:
    """Return a series of any length, by playing the donor forwards and backwards in turn."""
    laps = [donor.reverse() if lap % 2 else donor for lap in range(days // len(donor) + 1)]
    last = donor["date"].str.to_date()[-1]
    dates = pl.date_range(last - timedelta(days - 1), last, eager=True).cast(pl.String)
    return pl.concat(laps[::-1]).tail(days).with_columns(date=dates)


def thinned(rng: np.random.Generator, donor: pl.DataFrame, level: int, days: int | None) -> pl.DataFrame:
    """Return one region's rows. Without `days`, it has 300 to 900."""
    drawn = int(rng.integers(300, 900))
    donor = lengthened(donor, days) if days else donor.tail(drawn)
    mean = donor.select(pl.col("new_confirmed").mean()).item()
    share = min(1.0, TYPICAL_DAILY_CASES[level] * rng.lognormal(0, 1.2) / mean)
    columns = {"date": donor["date"]}
    for signal in SIGNALS:
        counts = donor[f"new_{signal}"].fill_null(0).to_numpy()
        new = pl.Series(np.sign(counts) * rng.binomial(np.abs(counts), share))
        new = new.set(donor[f"new_{signal}"].is_null(), None)
        columns |= {f"new_{signal}": new, f"cumulative_{signal}": new.cum_sum()}
    return pl.DataFrame(columns)


def write_as_known(source: Path, out: Path, nights_ago: int) -> None:
    """Write a source as an earlier night would have found it: shorter, and with its last days filling in."""
    age = (pl.len() - 1 - nights_ago - pl.int_range(pl.len())).over("location_key")
    share = pl.col("age").replace_strict(COMPLETENESS, default=1.0)
    table = pl.read_csv(source / "epidemiology.csv", infer_schema=False).with_columns(age=age)
    table = table.filter(pl.col("age") >= 0)
    for signal in SIGNALS:
        new = (pl.col(f"new_{signal}").cast(pl.Int64) * share).round().cast(pl.Int64)
        table = table.with_columns(new, new.cum_sum().over("location_key").alias(f"cumulative_{signal}"))
    out.mkdir(exist_ok=True)
    table.drop("age").write_csv(out / "epidemiology.csv")
    for name in ("index.csv", "geography.csv"):
        shutil.copyfile(source / name, out / name)


def write_source(out: Path, fraction: float, days: int | None, all_tables: bool = False) -> None:
    """Write epidemiology.csv, index.csv and geography.csv, and with `all_tables` upstream's other four."""
    rng = np.random.default_rng(7)
    counts = {
        f"{kind}_{signal}": pl.Int64 for kind in ("new", "cumulative") for signal in (*SIGNALS, "recovered")
    }
    real = pl.read_csv(WORLD / "epidemiology.csv.gz", schema_overrides=counts)
    busy = pl.col("new_confirmed").tail(300).mean() > 100
    donors = [
        rows for rows in real.partition_by("location_key") if len(rows) > 800 and rows.select(busy).item()
    ]
    index = pl.read_csv(WORLD / "index.csv", infer_schema=False)
    chosen = np.sort(rng.choice(len(index), int(REGIONS * fraction), replace=False))
    table = pl.concat(
        thinned(rng, donors[rng.integers(len(donors))], int(level), days).with_columns(
            location_key=pl.lit(key)
        )
        for key, level in index[chosen].select("location_key", "aggregation_level").iter_rows()
    )
    out.mkdir(parents=True, exist_ok=True)
    table = table.with_columns(new_recovered=None, cumulative_recovered=None).select(real.columns)
    table.write_csv(out / "epidemiology.csv")
    if all_tables:
        write_further_tables(out, table, rng)
    for name in ("index.csv", "geography.csv"):
        shutil.copyfile(WORLD / name, out / name)
    print(f"{len(chosen):,} regions, {len(table):,} rows")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path)
    parser.add_argument("--fraction", type=float, default=1.0, help="share of the regions to write")
    parser.add_argument("--days", type=int, help="give every series this length")
    parser.add_argument(
        "--all-tables", action="store_true", help="add hospitalizations, demographics, by-age and by-sex"
    )
    arguments = parser.parse_args()
    write_source(arguments.out, arguments.fraction, arguments.days, arguments.all_tables)
