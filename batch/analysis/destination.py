"""Where `estimate` writes. Whatever can be refused is refused before the work starts."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import BinaryIO

from batch.console.errors import InputError

_FORMATS = {".json": "json", ".parquet": "parquet", ".pq": "parquet"}
_OTHER_FORMATS = (".xlsx", ".xls", ".ods", ".tsv", ".gz", ".zip", ".png", ".svg", ".pdf")
_PICTURES = (".png", ".svg", ".pdf")


@dataclass(frozen=True)
class Destination:
    """`table` is None for standard output. `extras` are the small CSV files, by their flags' names."""

    table: Path | None
    format: str
    plot: Path | None
    extras: dict[str, Path]

    @classmethod
    def checked(
        cls,
        table: Path | None,
        output_format: str | None,
        plot: Path | None,
        source: str,
        **extras: Path | None,
    ) -> "Destination":
        """Return the destination, or raise InputError."""
        table = None if table == Path("-") else table
        suffix = table.suffix.lower() if table else ""
        if output_format is None and suffix in _OTHER_FORMATS:
            raise InputError(f"--output {table}: estimates are written as .csv, .json or .parquet")
        output_format = output_format or _FORMATS.get(suffix, "csv")
        if output_format == "parquet" and table is None and sys.stdout.isatty():
            raise InputError("Parquet is not text; name a file with --output")
        if plot and plot.suffix.lower() not in _PICTURES:
            raise InputError(f"--plot {plot}: the name must end in .png, .svg or .pdf")
        if plot and find_spec("matplotlib") is None:
            raise InputError('--plot needs matplotlib: pip install ".[plot]" in a clone of rtatlas')
        chosen = {name: path for name, path in extras.items() if path}
        for name, extra in chosen.items():
            if extra == Path("-") or extra.suffix.lower() in (*_OTHER_FORMATS, *_FORMATS):
                raise InputError(f"--{name} {extra}: name a .csv file")
        flags: dict[Path, str] = {}
        for name, path in (("output", table), ("plot", plot), *chosen.items()):
            if path is None:
                continue
            flag = f"--{name}"
            if (other := flags.setdefault(path.resolve(), flag)) != flag:
                raise InputError(f"{other} and {flag} name the same file")
            if not path.parent.is_dir():
                raise InputError(f"{flag} {path}: the folder {path.parent} does not exist")
            if path.is_file() and os.path.isfile(source) and path.samefile(source):  # noqa: PTH113 (a URL may be no valid path)
                raise InputError(f"{flag} {path} would overwrite the source")
        return cls(table, output_format, plot, chosen)


def require_matplotlib() -> None:
    """For a notebook's `plot()`."""
    if find_spec("matplotlib") is None:
        raise ImportError("plot() needs matplotlib: pip install matplotlib")


@contextmanager
def opened(path: Path | None) -> Iterator[BinaryIO]:
    """Open standard output, or a file that replaces any older one only once it is complete."""
    if path is None:
        yield sys.stdout.buffer
        sys.stdout.buffer.flush()
    elif path.exists() and not path.is_file():
        with path.open("wb") as device:
            yield device
    else:
        target = path.resolve()
        partial = target.with_name(f".rtatlas-{os.getpid()}.partial")
        try:
            with partial.open("wb") as file:
                yield file
            if target.exists():
                partial.chmod(target.stat().st_mode)
            partial.replace(target)
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(path)) from None
        finally:
            partial.unlink(missing_ok=True)
