"""Write, share and flush a release's files."""

import ctypes
import errno
import hashlib
import io
import os
import shutil
import sys
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from publish.documents.ledger import FileRecord, Folder

NO_ROOM = (errno.ENOSPC, errno.EDQUOT)
_NO_HARD_LINKS = (errno.EPERM, errno.EXDEV, errno.EMLINK, errno.EOPNOTSUPP, errno.ENOSYS)


def record_of(content: bytes) -> FileRecord:
    """Return the size and hash of a file's content."""
    return len(content), hashlib.sha256(content).hexdigest()


def write_files(folder: Path, contents: Mapping[str, bytes]) -> Folder:
    """Write files anew. One that is there may be a link into a live release, so it is never opened."""
    _make_folder(folder)
    for name, content in contents.items():
        path = f"{folder}/{name}"
        try:
            _write_new(path, content)
        except OSError as error:
            raise OSError(error.errno, error.strerror, path) from None
    return {name: record_of(content) for name, content in contents.items()}


def _make_folder(folder: Path | str) -> None:
    try:
        os.mkdir(folder)  # noqa: PTH102 - a Path costs as much as the call
    except FileNotFoundError:
        Path(folder).mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        pass


def _write_new(path: str, content: bytes) -> None:
    while True:  # a rerun's clone may link the name at any moment, but does so only once
        try:
            file = io.FileIO(path, "x")
            break
        except FileExistsError:
            Path(path).unlink()
    with file:
        written = 0
        while written < len(content):
            written += file.write(content[written:])


def replace_file(path: Path, content: bytes, mode: int = 0o666) -> None:
    """Replace a file outside any release in one step."""
    # A fixed name, so that the next run overwrites what a killed one left.
    draft = path.with_name(f".{path.name}.rtatlas")
    try:
        draft.touch(mode)
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def read_file(folder: Path | str, name: str) -> bytes:
    """Return a file's content. A night reads too many files to build a Path and a buffer for each."""
    with io.FileIO(f"{folder}/{name}") as file:
        return file.readall()


def read_ahead(paths: Iterable[str]) -> None:
    """Have the disk fetch these files all at once. A release may be too large to have stayed in memory."""
    if sys.platform == "linux":
        for path in paths:
            with suppress(OSError), io.FileIO(path) as file:  # whoever reads the file reports its fault
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_WILLNEED)


def share_files(source: Path | str, target: Path | str, names: Iterable[str]) -> None:
    """Hard-link files into another folder, or copy them where links fail. A file that is there stays."""
    _make_folder(target)
    # Open folders spare the kernel a walk down the path for each link.
    source_handle = os.open(source, os.O_RDONLY)
    target_handle = os.open(target, os.O_RDONLY)
    try:
        for name in names:
            try:
                os.link(name, name, src_dir_fd=source_handle, dst_dir_fd=target_handle)
            except FileExistsError:
                continue
            except OSError as error:
                if error.errno not in _NO_HARD_LINKS:
                    raise OSError(error.errno, error.strerror, f"{source}/{name}") from None
                if not Path(target, name).exists():
                    shutil.copyfile(Path(source, name), Path(target, name))
    finally:
        os.close(source_handle)
        os.close(target_handle)


def are_intact(folder: Path, files: Folder) -> bool:
    """Tell whether files still have the content that was recorded."""
    try:
        return all(record_of(read_file(folder, name)) == record for name, record in files.items())
    except OSError:
        return False


def look_intact(folder: str, files: Folder, written_by: float) -> bool:
    """Like `are_intact`, but take a file of the right size on trust unless it is newer than a timestamp."""
    try:
        for name, record in files.items():
            status = os.stat(f"{folder}/{name}")  # noqa: PTH116 - building a Path for each file takes seconds
            if status.st_size != record[0]:
                return False
            if status.st_mtime > written_by and record_of(read_file(folder, name)) != record:
                return False
    except OSError:
        return False
    return True


def flush(path: Path) -> None:
    """Put one file, or one folder's list of names, on disk."""
    handle = os.open(path, os.O_RDONLY)
    try:
        os.fsync(handle)
    finally:
        os.close(handle)


def flush_all_below(folder: Path) -> None:
    """Put everything in a folder on disk: on Linux with one syncfs(2), which also reports failed writes."""
    if sys.platform == "linux":
        handle = os.open(folder, os.O_RDONLY)
        try:
            if ctypes.CDLL(None, use_errno=True).syncfs(handle) != 0:
                raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()), str(folder))
        finally:
            os.close(handle)
    else:
        for path in (*folder.rglob("*"), folder):
            flush(path)
