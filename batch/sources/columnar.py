"""Decode Parquet and Arrow files in a process of their own, since a damaged one can abort the decoder."""

import io
import json
import subprocess
import sys
from functools import lru_cache

import polars as pl

from batch.console.errors import InputError
from batch.sources import limits

PARQUET, ARROW = b"PAR1", b"ARROW1"
# It imports nothing of ours, so that it starts quickly and from any folder.
_DECODER = """
import io, sys
import polars as pl
data = sys.stdin.buffer.read()
frame = pl.scan_parquet(data) if data.startswith(b"PAR1") else pl.scan_ipc(data)
rows, columns = frame.select(pl.len()).collect().item(), frame.collect_schema().len()
sys.stdout.buffer.write(b"[%d, %d]\\n" % (rows, columns))
sys.stdout.buffer.flush()
if rows <= int(sys.argv[1]) and rows * columns <= int(sys.argv[2]):
    sound = io.BytesIO()
    frame.sink_parquet(sound, compression="lz4", statistics=False)
    sys.stdout.buffer.write(sound.getbuffer())
"""


def columnar_frame(data: bytes) -> pl.LazyFrame:
    """Return a file's rows, or raise InputError."""
    return pl.scan_parquet(io.BytesIO(_written_anew(data)))


@lru_cache(maxsize=1)
def _written_anew(data: bytes) -> bytes:
    command = [sys.executable, "-P", "-c", _DECODER, str(limits.MOST_ROWS), str(limits.MOST_CELLS)]
    done = subprocess.run(command, input=data, capture_output=True, check=False)
    shape, _, sound = done.stdout.partition(b"\n")
    if shape:
        limits.check_shape(*json.loads(shape))
    if done.returncode:
        lines = done.stderr.decode(errors="replace").splitlines()
        cause = next(
            (line.partition(": ")[2] for line in lines if line.startswith("polars.exceptions.")),
            "it cannot be decoded",
        )
        raise InputError(f"is a damaged Parquet or Arrow file ({cause[:200]})")
    return sound
