"""Where things stand in a release. Paths are relative to it, with forward slashes."""

import hashlib
import re
import unicodedata

WORLD = ""
WORLD_FOLDER = "regions"
MANIFEST = "manifest.json"
LEDGER = "ledger.json"
INDEX = "index.json"
HEAD = "head.json"
COUNTS = "counts.json"
FRAMES = "frames.json"
MAP = "map.json"
DETAIL_MAP = "detail-map.json"
BOUNDARIES = "boundaries.json"
RECENT = "recent.json"
HISTORY = "history.json"
REVISIONS = "revisions.json"
SHARED = "shared.json"
RELEASES = "releases.json"
ATLAS = "atlas.json"
SEARCH = "search.json"

# Fixed here, since `mimetypes` answers differently from one machine to the next.
TEXT_TYPES = {
    ".css": "text/css; charset=utf-8",
    ".csv": "text/csv; charset=utf-8",
    ".html": "text/html; charset=utf-8",
    ".js": "text/javascript; charset=utf-8",
    ".json": "application/json",
}

_PLAIN = re.compile(r"[A-Z0-9][A-Z0-9-]{0,39}")
_RESERVED_ON_WINDOWS = re.compile(r"CON|PRN|AUX|NUL|COM\d|LPT\d")


def folder_name(segment: str) -> str:
    """Name the folder for one part of a key, safely, and uniquely even where case is ignored.

    Plain names have no underscore and hashed ones always do, and neither has a dot, as every file has.
    """
    if _PLAIN.fullmatch(segment) and not _RESERVED_ON_WINDOWS.fullmatch(segment):
        return segment
    letters = unicodedata.normalize("NFKD", segment).encode("ascii", "ignore").decode().lower()
    slug = "-".join(re.findall(r"[a-z0-9]+", letters))[:32].rstrip("-") or "region"
    return f"{slug}_{hashlib.sha256(segment.encode(errors='surrogatepass')).hexdigest()[:10]}"


def method_file(method: str) -> str:
    """Name a method's file in a region's folder."""
    return f"{method}.json"


def joined(folder: str, name: str) -> str:
    """Return a file's path. The release's own folder is the empty string."""
    return f"{folder}/{name}" if folder else name


def split(path: str) -> tuple[str, str]:
    """Return a path's folder and name."""
    folder, _, name = path.rpartition("/")
    return folder, name
