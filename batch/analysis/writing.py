"""Write the tidy table as CSV, JSON or Parquet."""

import shutil
from pathlib import Path
from typing import BinaryIO

import polars as pl

from publish.documents.spreadsheet_text import spreadsheet_text


def write_table(parts: list[pl.LazyFrame], output_format: str, file: BinaryIO, spool: Path) -> None:
    """Write part by part, through Python, so that a closed pipe or a full disk is an ordinary OSError."""
    if output_format == "parquet":
        path = spool / "table.parquet"
        pl.concat(parts).sink_parquet(path)
        with path.open("rb") as written:
            shutil.copyfileobj(written, file)
    elif output_format == "json":
        separator = b"[\n"
        for part in parts:
            if records := part.collect().write_ndjson().rstrip("\n"):
                file.write(separator + records.replace("\n", ",\n").encode())
                separator = b",\n"
        file.write(b"\n]\n" if separator == b",\n" else b"[]\n")
    else:
        for number, part in enumerate(parts):
            frame = _safe_in_spreadsheets(part.collect())
            file.write(frame.write_csv(include_header=number == 0, float_scientific=False).encode())


def _safe_in_spreadsheets(frame: pl.DataFrame) -> pl.DataFrame:
    changed = {key: safe for key in frame["region"].unique() if (safe := spreadsheet_text(key)) != key}
    return frame.with_columns(pl.col("region").replace(changed)) if changed else frame
