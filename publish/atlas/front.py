"""Find an atlas's trees, hold its lock, and keep its two files in step with them."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import filelock
import msgspec

from publish import paths
from publish.atlas.documents import Atlas, front_files
from publish.errors import NotATree, TreeError
from publish.releases.files import replace_file
from publish.releases.release import open_release
from publish.releases.tree import PRIVATE, holding_lock, refuse_windows

log = logging.getLogger(__name__)


def is_atlas(folder: Path) -> bool:
    """Tell an atlas from a tree."""
    return (folder / paths.ATLAS).is_file()


def trees_in(atlas: Path) -> dict[str, Path]:
    """Return each pathogen's tree, or raise TreeError."""
    try:
        listed = msgspec.json.decode((atlas / paths.ATLAS).read_bytes(), type=Atlas).pathogens
    except (OSError, msgspec.MsgspecError, UnicodeDecodeError) as error:
        raise TreeError(f"{atlas / paths.ATLAS}: {error}; `rtatlas atlas` writes it again") from None
    return {pathogen.name: atlas / pathogen.name for pathogen in listed}


@contextmanager
def locked_atlas(folder: Path) -> Iterator[None]:
    """Create the atlas if need be, and hold its lock. Each tree has a lock of its own as well."""
    refuse_windows()
    if folder.exists() and not folder.is_dir():
        raise NotATree(f"{folder} is a file, where a folder is needed")
    if (folder / "releases").exists() or (folder / paths.MANIFEST).exists():
        raise NotATree(f"{folder} is a tree; an atlas needs a folder of its own")
    is_ours = (folder / PRIVATE / "atlas-lock").exists() or is_atlas(folder)
    if (folder / "index.html").exists() and not is_ours:
        raise NotATree(f"{folder / 'index.html'} would be replaced; move it, or choose another folder")
    with holding_lock(folder, "atlas-lock"):
        yield


def write_front(atlas: Path, pathogens: list[str]) -> None:
    """List the pathogens that were listed before and then these, as far as they have a tree."""
    with filelock.FileLock(atlas / PRIVATE / "front-lock"):
        try:
            earlier = list(trees_in(atlas)) if is_atlas(atlas) else []
        except TreeError:
            earlier = []
        releases = {}
        for name in dict.fromkeys((*earlier, *pathogens)):
            try:
                if (release := open_release(atlas / name)).ledger:
                    releases[name] = release
            except NotATree:
                continue
            except TreeError as error:
                log.warning("%s is left out of the atlas: %s", name, error)
        if not (releases or earlier):
            return
        for name, content in front_files(releases, dict.fromkeys(releases, "current/")).items():
            if not ((atlas / name).is_file() and (atlas / name).read_bytes() == content):
                replace_file(atlas / name, content)


def renew_front_above(tree: Path) -> None:
    """After a tree has switched releases, update the atlas that it lies in, if any."""
    if is_atlas(atlas := tree.resolve().parent):
        try:
            write_front(atlas, [])
        except OSError as error:
            log.warning("could not update %s: %s", atlas / paths.ATLAS, error.strerror)
