"""The JSON Schemas that ship in each release."""

import msgspec

from publish.documents import schema
from publish.documents.ledger import Ledger
from publish.documents.validity import QUANTILES

FOLDER = "schemas"
_SHAPES = {
    "manifest": schema.Manifest,
    "index": schema.Index,
    "method": schema.MethodDocument,
    "counts": schema.CountsDocument,
    "frames": schema.Frames,
    "map": schema.MapDocument,
    "recent": schema.Recent,
    "history": schema.History,
    "revisions": schema.RevisionsDocument,
    "shared": schema.SharedDocument,
    "search": schema.Search,
    "releases": schema.Releases,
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
        document = msgspec.json.schema(shape)
        document["$schema"] = "https://json-schema.org/draft/2020-12/schema"
        if shape is schema.MethodDocument:
            document["$defs"]["Series"] |= _STATUS_RULE
        files[f"{name}.json"] = msgspec.json.format(msgspec.json.encode(document), indent=1)
    return files
