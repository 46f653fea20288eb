"""A plain folder as a target: real files, no links."""

from collections.abc import Collection
from contextlib import suppress
from pathlib import Path, PurePosixPath

from publish.releases.files import flush_all_below
from publish.sync.target import PRIVATE, BadTarget, Target


class FolderTarget:
    """Each file is written aside and renamed into place."""

    parallel = 1

    def __init__(self, folder: Path, is_inner: bool = False) -> None:
        self._is_inner = is_inner
        if folder.exists() and not folder.is_dir():
            raise BadTarget(f"{folder} is a file, where a folder is needed")
        self._folder = folder.resolve()
        self.name = str(self._folder)

    def sizes(self, paths: Collection[str]) -> dict[str, int]:
        """Return the size of each of these files that exists."""
        sizes = {}
        for path in paths:
            with suppress(FileNotFoundError, NotADirectoryError):
                sizes[path] = (self._folder / path).lstat().st_size
        return sizes

    def get(self, path: str) -> bytes | None:
        """Return a file's content, or None if there is no such file."""
        try:
            return (self._folder / path).read_bytes()
        except (FileNotFoundError, IsADirectoryError):
            return None

    def put(self, path: str, content: bytes) -> None:
        """Replace a file in one step."""
        draft, final = self._folder / PRIVATE / "draft", self._folder / path
        try:
            draft.parent.mkdir(parents=True, exist_ok=True)
            final.parent.mkdir(parents=True, exist_ok=True)
            draft.write_bytes(content)
            draft.replace(final)
        except OSError as error:
            with suppress(OSError):
                draft.unlink()
            raise OSError(error.errno, error.strerror, str(final)) from None

    def within(self, folder: str) -> "FolderTarget":
        """Return a folder of this one, which goes when its last file does."""
        return FolderTarget(self._folder / folder, is_inner=True)

    def copy(self, source: Target, path: str) -> bool:
        """Make a hard link, where the file system has them."""
        try:
            (self._folder / path).parent.mkdir(parents=True, exist_ok=True)
            (self._folder / path).hardlink_to(Path(source.name, path))
        except OSError:
            return False
        return True

    def delete(self, path: str) -> None:
        """Remove a file, and the folders that this leaves empty."""
        (self._folder / path).unlink(missing_ok=True)
        with suppress(OSError):
            for parent in PurePosixPath(path).parents[:-1]:
                (self._folder / parent).rmdir()
            if self._is_inner:
                self._folder.rmdir()

    def flush(self) -> None:
        """Put what was written on disk."""
        if self._folder.exists():
            flush_all_below(self._folder)
