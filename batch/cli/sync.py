"""`rtatlas sync`."""

import logging
from dataclasses import asdict
from pathlib import Path

import click

from batch.cli.reporting import log_format_option

log = logging.getLogger(__name__)


@click.command("sync")
@click.argument("tree", metavar="DIR", type=click.Path(path_type=Path))
@click.argument("url")
@click.option("--endpoint-url", metavar="URL", help="An S3-compatible service other than Amazon's.")
@click.option("--overwrite", is_flag=True, help="Replace files at the target that no sync put there.")
@click.option(
    "--versioned", is_flag=True, help="Keep whole releases at the target, and switch by releases.json."
)
@log_format_option
def command(tree: Path, url: str, endpoint_url: str | None, overwrite: bool, versioned: bool) -> None:
    """Copy the live release, or each of an atlas's, to a bucket or a plain folder.

    URL is s3://bucket/prefix, or a folder. Only what changed is sent, and the manifest goes last. Files that
    an earlier sync put there and that the release no longer has are deleted afterwards. An interrupted sync
    is finished by the next.
    """
    from batch.console.progress import progress
    from publish.atlas.front import is_atlas
    from publish.sync import SyncReport, sync
    from publish.sync.atlas import sync_atlas

    def sync_tree(folder: Path, address: str) -> SyncReport:
        report = sync(
            folder,
            address,
            endpoint_url=endpoint_url,
            overwrite=overwrite,
            versioned=versioned,
            progress=lambda total: progress("syncing", total, " files"),
        )
        log.info(
            f"%s holds release %s: {report.uploaded:,} files sent ({report.uploaded_bytes / 1e6:,.1f} MB), "
            f"{report.unchanged:,} unchanged, {report.deleted:,} deleted",
            report.target,
            report.release,
            extra={"fields": asdict(report)},
        )
        return report

    if is_atlas(tree):
        sync_atlas(tree, url, endpoint_url, overwrite, sync_tree)
    else:
        sync_tree(tree, url)
