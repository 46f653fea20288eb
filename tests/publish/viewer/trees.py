"""Small releases with invented numbers, written from docs/tree.md."""

import json
from dataclasses import dataclass, field
from datetime import date, timedelta
from types import SimpleNamespace

import msgspec

from publish.documents.currency import cut_offs
from publish.documents.ledger import Ledger, RegionRecord
from publish.documents.schema import Place
from publish.maps.documents import OwnBoundaries, map_files
from publish.viewer import viewer_files

DAYS = 60
END = date(2021, 3, 1)
START = END - timedelta(DAYS - 1)
METHODS = {
    "renewal": ["cases", "deaths"],
    "murrell-fd": ["cases"],
    "wss": ["cases"],
    "contaldi": ["positivity"],
}


def point_series(rt, end=END):
    start = end - timedelta(DAYS - 1)
    return {"status": "ok", "start": start, "data_through": end, "rt": [1.0] * (DAYS - 1) + [rt]}


def renewal_series(rt, end=END, **changes):
    series = point_series(rt, end)
    offsets = {"q05": -0.15, "q25": -0.05, "q75": 0.05, "q95": 0.15}
    ahead = {"median": 100, "q05": 60, "q25": 90, "q75": 110, "q95": 150}
    return (
        series
        | {name: [round(value + by, 3) for value in series["rt"]] for name, by in offsets.items()}
        | {
            "p_growing": [0.97 if rt > 1 else 0.03] * DAYS,
            "doubling_time": [12.4 if rt > 1 else -20.2] * DAYS,
            "fitted": [100.0] * DAYS,
            "trend": "growing" if rt > 1 else "declining",
            "trends": "S" * (DAYS - 1) + ("G" if rt > 1 else "D"),
            "partial_from": end - timedelta(9),
            "forecast": {name: [value] * 14 for name, value in ahead.items()}
            | {"start": end + timedelta(1), "weekly": {name: [7 * v] * 2 for name, v in ahead.items()}}
            | {"four_weeks": {name: [7 * v, 7 * v, 8 * v, 9 * v] for name, v in ahead.items()}},
            "diagnostics": {"converged": True},
        }
        | changes
    )


def reported(values=(100,) * DAYS, **marks):
    return {"start": START, "period": 1, "values": list(values), "marks": marks}


@dataclass
class Region:
    key: str
    name: str
    methods: dict = field(default_factory=lambda: {"renewal": {"cases": renewal_series(1.25)}})
    counts: dict = field(default_factory=lambda: {"cases": reported()})
    children: list = field(default_factory=list)
    at: tuple = (None, None)
    index: dict = field(default_factory=dict)
    history: list = field(default_factory=list)

    @property
    def link(self):
        path = "/".join(["regions", *filter(None, self.key.split("_"))])
        return {"key": self.key, "name": self.name, "path": path}

    @property
    def place(self):
        return {"latitude": self.at[0], "longitude": self.at[1], "population": None}

    @property
    def headline(self):
        return next(iter(self.methods.values()))["cases"] if self.methods else {}

    @property
    def latest(self):
        if not self.methods:
            return None
        series = self.headline
        latest = {
            name: series[name]
            for name in ("status", "reason", "trend", "assessed", "feed", "informed_by")
            if name in series
        }
        latest |= {"method": next(iter(self.methods)), "signal": "cases"}
        latest |= {"stale": self.index.get("stale", False), "data_through": series.get("data_through", END)}
        for name in ("rt", "q05", "q95", "p_growing", "doubling_time"):
            if name in series and series[name][-1] is not None:
                latest |= {name: series[name][-1], "date": series["data_through"], "incidence": 100.0}
        return latest


def estimated(key, name, rt, end=END, **fields):
    return Region(key, name, {"renewal": {"cases": renewal_series(rt, end)}}, **fields)


def _frames(region):
    tracks = [
        child.link
        | {"latitude": child.at[0], "longitude": child.at[1], "rt": child.headline["rt"]}
        | {name: child.latest[name] for name in ("signal", "data_through", "stale")}
        | {"offset": child.headline["start"], "incidence": [100.0] * DAYS}
        | {"trends": child.headline.get("trends", "")}
        for child in region.children
        if "rt" in child.headline
    ]
    if not tracks:
        return {}
    start = min(track["offset"] for track in tracks)
    tracks = [track | {"offset": (track["offset"] - start).days} for track in tracks]
    days = DAYS + max(track["offset"] for track in tracks)
    return {"frames": {"method": "renewal", "start": start, "days": days, "children": tracks}}


def _documents(region, ancestors, listed):
    own = {name: {"method": name, "signals": signals} for name, signals in region.methods.items()}
    if region.methods:
        own["counts"] = {"signals": region.counts, "exclusions": []}
    if region.history:
        own["history"] = {"nights": region.history}
    own |= _frames(region)
    own["index"] = {
        **region.link,
        "parent": ancestors[-1]["key"] if ancestors else None,
        "ancestors": ancestors,
        "place": region.place,
        "latest": region.latest,
        "files": {name: f"{name}.json" for name in own},
        "children": [
            child.link | {"place": child.place, "latest": child.latest, "children": len(child.children)}
            for child in region.children
        ],
        **({"stale": False, "error": None, "overrides": {}, "exclusions": []} | region.index),
    }
    for name, document in own.items():
        yield f"{region.link['path']}/{name}.json", {"key": region.key} | document
    for child in region.children:
        within = ", ".join(link["name"] for link in [*ancestors, region.link][:0:-1])
        listed.append([*child.link.values(), within])
        yield from _documents(child, [*ancestors, region.link], listed)


def encoded(document):
    return json.dumps({"format": 1} | document, default=str, separators=(",", ":")).encode()


def _records(region, parent):
    yield region.key, RegionRecord(region.name, parent, region.link["path"], Place(*region.at))
    for child in region.children:
        yield from _records(child, region.key)


def release(*countries, shapes=None, **manifest):
    """Return a release's files, with the viewer and the maps. `shapes` has regions' own polygons, by key."""
    listed, world = [], Region("", "World", {}, children=list(countries))
    documents = dict(_documents(world, [], listed))
    maps = dict(map_files(Ledger(1, "", dict(_records(world, None))), OwnBoundaries(shapes or {})))
    for path in maps:
        folder, _, name = path.rpartition("/")
        documents[f"{folder}/index.json"]["files"][name.removesuffix(".json")] = name
    documents["search.json"] = {"regions": listed}
    documents["manifest.json"] = {
        "release": "first",
        "created": "2021-03-02T03:04:05Z",
        "data_through": END,
        "simulated": False,
        "credit": "Counts from an invented ministry.",
        "headline": "renewal",
        "methods": [
            {"name": name, "title": f"The {name} method", "summary": f"How {name} works.", "signals": signals}
            for name, signals in METHODS.items()
        ],
    } | manifest
    feeds = [SimpleNamespace(**{"late_after": None} | feed) for feed in manifest.get("feeds", ())]
    now = date.fromisoformat(str(documents["manifest.json"]["data_through"]))
    documents["manifest.json"]["cut_offs"] = msgspec.to_builtins(cut_offs(now, feeds))
    return viewer_files() | maps | {name: encoded(document) for name, document in documents.items()}
