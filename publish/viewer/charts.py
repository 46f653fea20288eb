"""uPlot, the viewer's chart library, which the build takes from the package uplot-python."""

from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple


class Library(NamedTuple):
    script: bytes
    style: bytes
    copyright: bytes
    terms: bytes


def installed_uplot() -> Library:
    """Read the files that scripts/build_hook.py put beside our packages."""
    package = find_spec("rtatlas_uplot")
    if package is None or not package.submodule_search_locations:
        raise FileNotFoundError("the viewer's chart library is missing; install rtatlas again")
    folder = Path(next(iter(package.submodule_search_locations)))
    script = (folder / "uPlot.iife.js").read_bytes()
    return Library(
        script=script,
        style=(folder / "uPlot.min.css").read_bytes(),
        copyright=script[: script.index(b"*/") + 2] + b"\n",
        # The package carries uPlot's notice, but not the terms that the notice refers to.
        terms=(Path(__file__).parent / "mit-terms.txt").read_bytes(),
    )
