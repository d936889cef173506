"""Writes a download to a file, whole or not at all, and opens an archive to be read."""

import os
import secrets
from collections.abc import Iterable
from pathlib import Path
from typing import IO

from chargesweep.errors import InputError
from chargesweep.limits import MAX_ARCHIVE_BYTES


def check_writable(path: Path) -> None:
    """Ask before long work. It leaves an existing file as it is."""
    if os.path.isdir(path):  # noqa: PTH112  Path.is_dir raises for a name that is too long.
        raise InputError(f"Cannot write {path}: it is a folder. Name a file.")
    try:
        existed = path.exists()
        if not existed or path.is_file():
            path.open("ab").close()
        if not existed:
            path.resolve().unlink()
    except OSError as error:
        raise _unwritable(path, error) from None


def save(chunks: Iterable[bytes], path: Path) -> None:
    check_writable(path)
    target = path.resolve()
    # A pipe or a device cannot be replaced, nor can a file in a folder that is closed to us.
    direct = (path.exists() and not path.is_file()) or not os.access(target.parent, os.W_OK)
    draft = path if direct else target.with_name(f".chargesweep-{secrets.token_hex(4)}.part")
    try:
        with draft.open("wb") as file:
            file.writelines(chunks)
        if not direct:
            draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        if not direct:
            draft.unlink(missing_ok=True)


def opened_archive(path: Path) -> IO[bytes]:
    try:
        if path.is_dir():
            raise InputError(f"{path}: is a folder. Name the .zip file, or zip the folder.")
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: is a pipe or a device. Save the archive as a file first.")
        if (size := path.stat().st_size) > MAX_ARCHIVE_BYTES:
            raise InputError(
                f"{path}: has {size / 1e9:,.1f} GB; the limit is {MAX_ARCHIVE_BYTES // 10**9} GB. "
                "Export the sweep with --no-schedules."
            )
        return path.open("rb")
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from None


def _unwritable(path: Path, error: OSError) -> InputError:
    missing = isinstance(error, FileNotFoundError)
    cause = "its folder does not exist" if missing else error.strerror
    return InputError(f"Cannot write {path}: {cause}. Choose another place.")
