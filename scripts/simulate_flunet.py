"""Write a simulated file of FluNet's full size and shape, with overlaps, duplicates and late countries."""

import argparse
import gzip
from datetime import date
from pathlib import Path

import numpy as np
import polars as pl
import pycountry

FIRST, LAST = date(1997, 1, 6), date(2026, 11, 2)
COUNTRIES, STILL_REPORTING = 180, 130
WEEKS_BEHIND = (0.04, 0.58, 0.21, 0.07, 0.05, 0.05)
SYSTEMS = ("SENTINEL", "NONSENTINEL", "NOTDEFINED")


def write_flunet(sample: Path, out: Path) -> None:
    """The columns, and the cells that are not read, are those of the first row of the real `sample`."""
    generator, weeks = np.random.default_rng(1), pl.date_range(FIRST, LAST, "7d", eager=True)
    years, parts = np.arange(len(weeks)) / 52.18, []
    for at, code in enumerate(sorted(each.alpha_3 for each in pycountry.countries)[:COUNTRIES]):
        stop = len(weeks) - (generator.choice(6, p=WEEKS_BEHIND) if at < STILL_REPORTING else 250)
        phases, sizes = (
            generator.uniform(size=(2, 1)),
            generator.lognormal(0, 0.4, (2, 31))[:, years.astype(int)],
        )
        shares = 0.004 + 0.12 * sizes * np.exp(5 * (np.cos(2 * np.pi * (years - phases)) - 1))
        for system in SYSTEMS[: 1 + at % 2]:
            tests = generator.poisson(generator.lognormal(5, 1.3) * (1 + 3 * shares[0]))
            influenza, rsv = generator.binomial(tests, shares.clip(0, 0.9))
            columns = {"SPEC_PROCESSED_NB": tests, "INF_A": influenza, "INF_B": 0 * influenza, "RSV": rsv}
            rows = pl.DataFrame({"ISO_WEEKSTARTDATE": weeks, **columns}).with_columns(
                COUNTRY_CODE=pl.lit(code),
                ORIGIN_SOURCE=pl.lit(system),
                INF_ALL=pl.col("INF_A").replace(0, None),
            )[int(generator.integers(400, 1200)) : stop]
            parts += [rows.filter(generator.uniform(size=len(rows)) > 0.04), rows[::200]]
            if at % 9 == 0 and system == SYSTEMS[0]:
                parts.append(rows.with_columns(ORIGIN_SOURCE=pl.lit(SYSTEMS[-1])))
    rows, real = pl.concat(parts), pl.read_csv(sample, infer_schema=False).head(1)
    table = rows.join(real.drop(rows.columns), how="cross").select(real.columns)
    out.write_bytes(gzip.compress(text := table.write_csv().encode(), 1))
    print(f"simulated FluNet: {len(table):,} rows, {len(text) / 1e6:.0f} MB")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sample", type=Path)
    parser.add_argument("out", type=Path)
    write_flunet(**vars(parser.parse_args()))
