"""What a release is made from."""

from dataclasses import dataclass
from typing import NamedTuple

import msgspec

from batch.compute.fingerprints import code_digest, digest_of
from batch.config.exclusions_and_overrides import Adjustments
from batch.config.settings import Settings
from batch.sources.dataset import Source
from publish.documents.schema import Manifest, SourceTable


class Opened(NamedTuple):
    """A source that is fetched but not read, and its location as readers may see it.

    `variant` covers any choice that its files do not show. A source that `is_due` is read even if its files
    are unchanged. `atlas_name` is the tree's in its atlas.
    """

    location: str
    source: Source
    variant: str = ""
    is_due: bool = False
    source_id: str | None = None
    atlas_name: str | None = None


@dataclass(frozen=True)
class Provenance:
    """`boundaries` is a digest of the user's files of them."""

    opened: Opened
    settings: Settings
    adjustments: Adjustments
    credit: str | None = None
    simulated: bool = False
    boundaries: str = ""

    @property
    def tables(self) -> list[SourceTable]:
        """The source's tables, as the manifest lists them."""
        return [SourceTable(file.name, file.size, file.sha256) for file in self.opened.source.files]

    def fingerprint(self) -> str:
        """Return a digest of all of this, and of the code."""
        source = self.opened.location, self.opened.variant, self.opened.source_id, self.tables
        return digest_of(source, self.settings, self.adjustments, self.credit, self.boundaries)

    def match(self, manifest: Manifest) -> bool:
        """Tell whether a release was made from the same tables, settings, adjustments and code."""
        return (
            (self.tables, code_digest()) == (manifest.sources, manifest.code)
            and self.settings == msgspec.convert(manifest.settings, Settings)
            and self.adjustments == Adjustments.of(manifest)
        )
