"""What a release is made from."""

from dataclasses import dataclass

import msgspec

from batch.compute.fingerprints import code_digest, digest_of
from batch.config.exclusions_and_overrides import Adjustments
from batch.config.settings import Settings
from batch.sources.dataset import Source
from publish.documents.schema import Manifest, SourceTable


@dataclass(frozen=True)
class Provenance:
    """`location` is the source's, as readers may see it. The source is fetched, but not read.

    `boundaries` is a digest of the user's files of them.
    """

    location: str
    source: Source
    settings: Settings
    adjustments: Adjustments
    credit: str | None = None
    simulated: bool = False
    variant: str = ""
    source_id: str | None = None
    atlas_name: str | None = None
    boundaries: str = ""

    @property
    def tables(self) -> list[SourceTable]:
        """The source's tables, as the manifest lists them."""
        return [SourceTable(file.name, file.size, file.sha256) for file in self.source.files]

    def fingerprint(self) -> str:
        """Return a digest of all of this, and of the code."""
        return digest_of(
            self.location,
            self.tables,
            self.settings,
            self.adjustments,
            self.credit,
            self.variant,
            self.source_id,
            self.boundaries,
        )

    def match(self, manifest: Manifest) -> bool:
        """Tell whether a release was made from the same tables, settings, adjustments and code."""
        return (
            (self.tables, code_digest()) == (manifest.sources, manifest.code)
            and self.settings == msgspec.convert(manifest.settings, Settings)
            and self.adjustments == Adjustments.of(manifest)
        )
