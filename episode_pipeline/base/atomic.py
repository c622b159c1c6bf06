"""Writes that either happen whole or not at all, and that only the owner can read."""

import ctypes
import os
import shutil
import sys
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from filelock import FileLock

IGNORE_FILE = ".gitignore"
_SCRATCH = ".scratch-episode-pipeline-"
_LEFTOVERS = (_SCRATCH, ".pages-")  # Release 0.1.0 wrote linked pages under the second name.


def private_folder(path: Path) -> Path:
    if not path.parent.exists():
        private_folder(path.parent)
    path.mkdir(mode=0o700, exist_ok=True)
    return path


def keep_out_of_git(folder: Path) -> Path:
    """Make a folder of ours ignore itself, as it may lie in a checkout. A .gitignore that is there is the user's."""
    with suppress(FileExistsError):
        handle = os.open(private_folder(folder) / IGNORE_FILE, os.O_WRONLY | os.O_CREAT | os.O_EXCL, 0o600)
        with os.fdopen(handle, "w") as file:
            file.write("# This folder may hold patient data.\n*\n")
    return folder


def data_folder(folder: Path) -> Path:
    """A folder that the user named for patient data. It ignores itself if we are the ones to create it."""
    return folder if folder.exists() else keep_out_of_git(folder)


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """A private folder that is removed afterwards. A lock beside it shows that its process is alive."""
    sweep(private_folder(folder))
    scratch = folder / f"{_SCRATCH}{uuid.uuid4().hex}"
    lock = FileLock(f"{scratch}.lock", mode=0o600)
    try:
        with lock:
            try:
                yield private_folder(scratch)
            finally:
                shutil.rmtree(scratch, ignore_errors=True)
    finally:
        Path(lock.lock_file).unlink(missing_ok=True)


def system_scratch() -> AbstractContextManager[Path]:
    """For work that has no output folder."""
    return scratch_in(Path(tempfile.gettempdir()))


def sweep_system_scratch() -> None:
    with suppress(OSError):  # A command that needs the folder says what is wrong with it.
        sweep(Path(tempfile.gettempdir()))


def sweep_below(root: Path) -> None:
    for folder in {leftover.parent for leftover in root.glob(f"*/{_SCRATCH}*")}:
        sweep(folder)


def sweep(folder: Path) -> None:
    """Remove the scratch that killed processes left here, as it may hold patient data."""
    for leftover in (path for path in folder.iterdir() if path.name.startswith(_LEFTOVERS) and path.is_dir()):
        lock = FileLock(f"{leftover}.lock", mode=0o600)
        with suppress(OSError):  # It is in use, or another user's.
            with lock.acquire(blocking=False):
                shutil.rmtree(leftover, ignore_errors=True)
            Path(lock.lock_file).unlink(missing_ok=True)


def make_private_and_sync(path: Path) -> None:
    """Make a finished file private, and get it onto the disk before anything points to it."""
    path.chmod(0o600)
    with path.open("r+b") as file:
        os.fsync(file.fileno())


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A file to write, which then takes the place of `path`."""
    handle, name = tempfile.mkstemp(prefix=".", suffix=path.suffix, dir=private_folder(path.parent))
    os.close(handle)
    try:
        yield Path(name)
        make_private_and_sync(Path(name))
        Path(name).replace(path)
    finally:
        Path(name).unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with replacing(path) as new:
        new.write_text(text, encoding="utf-8")


def replace_folder(new: Path, path: Path) -> None:
    """Put `new` in the place of `path`. What was there ends up at `new`, or is removed."""
    restore_folder(path)
    if not path.exists():
        new.rename(path)
    elif not _exchange(new, path):
        path.rename(_set_aside(path))
        new.rename(path)
        restore_folder(path)


def restore_folder(path: Path) -> None:
    """Finish a replacement that was interrupted between its two renames."""
    if (aside := _set_aside(path)).exists():
        if path.exists():
            shutil.rmtree(aside)
        else:
            aside.rename(path)


def _set_aside(path: Path) -> Path:
    return path.with_name(f".{path.name}.previous")


def _exchange(a: Path, b: Path) -> bool:
    """Swap two folders in one step, where the system can."""
    here, swap = -100, 2  # AT_FDCWD; RENAME_EXCHANGE on Linux and RENAME_SWAP on macOS
    if sys.platform == "darwin":
        return bool(ctypes.CDLL(None).renamex_np(bytes(a), bytes(b), swap) == 0)
    if sys.platform == "linux" and hasattr(libc := ctypes.CDLL(None), "renameat2"):
        return bool(libc.renameat2(here, bytes(a), here, bytes(b), swap) == 0)
    return False
