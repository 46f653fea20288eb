"""The work behind `rtatlas estimate`."""

import sys
import tempfile
from pathlib import Path

from batch.analysis.answer import answer_lines
from batch.analysis.destination import Destination, opened
from batch.analysis.extras import extra_files
from batch.analysis.hubverse import Hub
from batch.analysis.inputs import read_and_plan, settings_of
from batch.analysis.results import estimate_all
from batch.analysis.writing import write_table
from batch.config.file_and_flags import Config
from batch.console.errors import SOME_REGIONS_FAILED, InputError
from batch.sources import open_source, without_credentials


def estimate_to_files(location: str, config: Config, destination: Destination, hub: Hub) -> int:
    """Estimate the source's regions, write the results, and return the exit status."""
    settings = settings_of(config)
    workload = read_and_plan(open_source(location, settings.source), config)
    with tempfile.TemporaryDirectory(prefix="rtatlas-") as spool:
        results = estimate_all(workload, config.operation.jobs, Path(spool))
        table, remarks = results.table, results.remarks
        remarks.report(signals_were_chosen=bool(settings.signals))
        # The other files come first, since `| head` ends the command while the table is written.
        if destination.plot:
            from batch.analysis.plot import draw_regions

            draw_regions(workload, remarks.errors.keys(), destination.plot)
        extras = extra_files(destination.extras, results, workload.dataset, settings.named_pathogen, hub)
        for name, content in extras.items():
            with opened(destination.extras[name]) as file:
                file.write(content)
        with opened(destination.table) as file:
            write_table(table.parts(), destination.format, file, Path(spool))
    if not remarks.has_estimates and not remarks.errors:
        raise InputError(
            f"{without_credentials(location)}: nothing could be estimated, for the reasons above"
        )
    if sys.stderr.isatty():
        print("", *answer_lines(results.regions), sep="\n", file=sys.stderr)
    return SOME_REGIONS_FAILED if remarks.errors else 0
