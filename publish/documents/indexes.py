"""Each region's index.json, and the search index. Both follow from the ledger alone."""

import msgspec

from publish import paths
from publish.documents.ledger import Ledger
from publish.documents.schema import FORMAT, Child, Index, Link, Search, brief


def index_document(ledger: Ledger, key: str, children: dict[str, list[str]]) -> bytes:
    """Return a region's index. Its other files must be in the ledger already."""
    record = ledger.regions[key]
    names = sorted(ledger.files.get(record.path, {}).keys() - {paths.INDEX, paths.HEAD})
    ancestors = ((ancestor, ledger.regions[ancestor]) for ancestor in ledger.ancestors(key))
    below = ((child, ledger.regions[child]) for child in children.get(key, ()))
    index = Index(
        format=FORMAT,
        key=key,
        name=record.name,
        path=record.path,
        parent=record.parent,
        ancestors=[Link(k, r.name, r.path) for k, r in ancestors],
        place=record.place,
        latest=brief(record.latest),
        stale=record.stale,
        error=record.error,
        overrides=record.overrides or {},
        exclusions=list(record.exclusions),
        files={name.removesuffix(".json"): name for name in names},
        children=[
            Child(k, r.name, r.path, r.place.coarse(), brief(r.latest), len(children.get(k, ())))
            for k, r in below
        ],
    )
    return msgspec.json.encode(index, order="deterministic")


def search_document(ledger: Ledger) -> bytes:
    """Return search.json."""
    within = {parent: ledger.full_name(parent) for parent in ledger.children()}
    rows = [
        (key, record.name, record.path, within[record.parent])
        for key, record in sorted(ledger.regions.items())
        if record.parent is not None
    ]
    return msgspec.json.encode(Search(FORMAT, rows))
