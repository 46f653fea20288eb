"""The real samples of the feeds, cut to a few places and months, and ways to change them."""

import gzip
import shutil
from pathlib import Path

import polars as pl

from tests.small_world import rtatlas

INVENTED = Path(__file__).parent / "samples"
STATES = ["US", "06", "48", "56"]
CUTS = {
    "nhsn/flu-hub": pl.col("location").is_in(STATES) & (pl.col("date") > "2024-10"),
    "nhsn/covid-hub": pl.col("location").is_in(STATES),
    "nhsn/rsv-hub": pl.col("location").is_in(STATES),
    "nssp/hub": pl.col("geography").is_in(["United States", "Wyoming"])
    & (pl.col("week_end").cast(str) > "2024-10"),
    "rki/IfSG": pl.col("Region_Id").is_in(["00", "04", "08", "NA"]) & (pl.col("Meldewoche") > "2025-W30"),
    "rki/COVID": pl.col("Meldedatum") > "2026-04",
    "amelag/": pl.col("datum") > "2025-07",
    "erviss/": pl.col("countryname").is_in(["Germany", "Ireland", "Spain", "EU/EEA"])
    & (pl.col("yearweek") > "2023-W30"),
    "who-covid/": pl.col("Country_code").is_in(["NA", "DE", "US", "XK", "XXL"]),
    "nz-wastewater/ww_site": pl.col("SampleLocation").str.starts_with("OT_"),
    "nz-wastewater/ww_regional": pl.col("Region").is_in(["Otago", "Wellington", "Manawatu-Whanganui"]),
    "nz-wastewater/cases": pl.col("Region") == "Otago",
    "nndss/": pl.col("Reporting Area").is_in(["Total", "Utah", "New York", "New York City"]),
    "odisse/": pl.col("Région Code").is_in(["04", "11"]) & (pl.col("Semaine") > "2025-S30"),
    "phac-wastewater/": pl.col("Location").is_in(["Canada", "Toronto Humber"])
    & (pl.col("weekstart") > "2025-07"),
    "rvdss/RVD": pl.col("province").is_in(["Canada", "Prairies", "Alberta"]),
    "jhu-measles/": pl.col("location_name").str.contains("Utah|Gaines|Colorado|Unknown County, Texas"),
}


def read(path):
    if path.suffix == ".parquet":
        return pl.read_parquet(path)
    return pl.read_csv(path, separator="\t" if ".tsv" in path.name else ",", infer_schema=False)


def write(frame, path):
    if path.suffix == ".parquet":
        frame.write_parquet(path)
    else:
        text = frame.write_csv(separator="\t" if ".tsv" in path.name else ",")
        path.write_bytes(gzip.compress(text.encode(), mtime=0) if path.suffix == ".gz" else text.encode())


def cut_down(samples, folder):
    for path in samples.glob("*/*"):
        name = path.relative_to(samples).as_posix()
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if cuts := [cut for start, cut in CUTS.items() if name.startswith(start)]:
            write(read(path).filter(cuts), folder / name)
        elif "mpgq" not in name and not name.startswith("japan-idwr/2025-"):
            shutil.copy(path, folder / name)
    return folder


def change(folder, pattern, how):
    (path,) = folder.glob(pattern)
    write(how(read(path)), path)


def atlas(feeds, out, *arguments, status=0):
    return rtatlas("atlas", "--offline", feeds, "--out", out, "--jobs", 1, *arguments, status=status)
