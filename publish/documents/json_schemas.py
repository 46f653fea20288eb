"""The JSON Schemas that ship in each release."""

import msgspec

from publish.documents.ledger import Ledger
from publish.documents.schema import (
    CountsDocument,
    Frames,
    History,
    Index,
    Manifest,
    MapDocument,
    MethodDocument,
    Recent,
    Releases,
    RevisionsDocument,
    Search,
    SharedDocument,
)
from publish.documents.validity import QUANTILES

FOLDER = "schemas"
_SHAPES = {
    "manifest": Manifest,
    "index": Index,
    "method": MethodDocument,
    "counts": CountsDocument,
    "frames": Frames,
    "map": MapDocument,
    "recent": Recent,
    "history": History,
    "revisions": RevisionsDocument,
    "shared": SharedDocument,
    "search": Search,
    "releases": Releases,
    "ledger": Ledger,
}
_STATUS_RULE = {
    "if": {"properties": {"status": {"const": "ok"}}},
    "then": {"required": ["start", "rt"]},
    "else": {"required": ["reason"], "properties": dict.fromkeys(("rt", *QUANTILES), False)},
}


def schema_files() -> dict[str, bytes]:
    """Return each schema by its file name."""
    files = {}
    for name, shape in _SHAPES.items():
        schema = msgspec.json.schema(shape)
        schema["$schema"] = "https://json-schema.org/draft/2020-12/schema"
        if shape is MethodDocument:
            schema["$defs"]["Series"] |= _STATUS_RULE
        files[f"{name}.json"] = msgspec.json.format(msgspec.json.encode(schema), indent=1)
    return files
