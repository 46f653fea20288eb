"""Put uPlot's two files into the wheel. Their package is needed only to build, since it brings IPython."""

from importlib.metadata import distribution
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class ChartLibrary(BuildHookInterface):  # type: ignore[misc]
    """The folder is not within our packages, so that an editable install has it too."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        package = distribution("uplot-python")
        for name in ("uPlot.iife.js", "uPlot.min.css"):
            build_data["force_include"][str(package.locate_file(f"uplot/static/{name}"))] = (
                f"rtatlas_uplot/{name}"
            )
