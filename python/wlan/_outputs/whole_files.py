# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that get their name only when they are whole."""

from __future__ import annotations

import contextlib
import errno
import fcntl
import os
import shlex
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from .._stopping import waiting_for_reader
from .destination import OutputError, is_special, naming_errors

PART = ".part"
_COPIED_BYTES = 1 << 20


def _target(path: str | Path) -> Path:
    return Path(path).absolute() if is_special(path) else Path(os.path.realpath(path))


def part_path(path: str | Path) -> Path:
    return Path(f"{_target(path)}{PART}")


def _create(path: Path) -> BinaryIO:
    """A new file in any case, so that nothing is written through a link of that name."""
    path.unlink(missing_ok=True)
    return open(path, "xb")


def _rename(source: Path, target: Path) -> None:
    with contextlib.suppress(OSError):
        shutil.copymode(target, source)
    source.replace(target)


@contextlib.contextmanager
def whole_file(path: str | Path, *, sync: bool = True) -> Iterator[BinaryIO]:
    """Replaces `path` if the block succeeds. With `sync`, a power cut cannot undo that by half."""
    target = _target(path)
    if is_special(target):
        with waiting_for_reader(), open(target, "wb") as file:
            yield file
        return
    temporary = target.with_name(f".{target.name}.new")
    try:
        with _create(temporary) as file:
            yield file
            if sync:
                file.flush()
                os.fsync(file.fileno())
        _rename(temporary, target)
    except BaseException:
        temporary.unlink(missing_ok=True)
        raise


def is_being_written(part: Path) -> bool:
    """By another process."""
    try:
        with open(part, "rb") as file:
            fcntl.lockf(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def recover_command(path: str | Path, *, force: bool = False) -> str:
    name = f"./{path}" if str(path).startswith("-") else str(path)
    return shlex.join(["gr_wlan", "recover", name] + ["--force"] * force)


def check_part(path: str | Path, *, overwrite: bool) -> None:
    """Refuses an output that could not be saved in the end, or that another run has left."""
    if os.path.isdir(path) or (os.path.exists(path) and not os.access(path, os.W_OK)):
        cause = errno.EISDIR if os.path.isdir(path) else errno.EACCES
        raise OutputError(f"cannot write {path}: {os.strerror(cause)}")
    if (part := part_path(path)).is_file():
        if is_being_written(part):
            raise OutputError(f"another run is writing {path}")
        if not overwrite:
            raise OutputError(
                f"{part.name} is left from a run that was cut short; delete it, or save it with: "
                + recover_command(path, force=os.path.isfile(path))
            )


class PartFile:
    """NAME.part, which holds an output while it grows. `gr_wlan recover` finishes one."""

    def __init__(self, path: str | Path, head: Iterable[bytes], *, overwrite: bool) -> None:
        """If `head` cannot be written whole, no file is left."""
        check_part(path, overwrite=overwrite)
        self.name = str(path)
        self.size = 0
        # Absolute, as the working folder may change.
        self.target, self._path = _target(path), part_path(path)
        with naming_errors(path):
            if overwrite:
                self._path.unlink(missing_ok=True)
            self._file = self._open()
        try:
            for piece in head:
                self.append(piece)
        except BaseException:
            self.unlink()
            self.close()
            raise

    def _open(self) -> BinaryIO:
        file = open(self._path, "x+b", buffering=0)  # noqa: SIM115
        with contextlib.suppress(OSError):  # not every file system has locks
            fcntl.lockf(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        self._is_named = True
        return file

    @property
    def is_closed(self) -> bool:
        return self._file.closed

    def read(self, offset: int, count: int) -> bytes:
        return os.pread(self._file.fileno(), count, offset)

    def append(self, data: bytes, *, in_place_of: int = 0) -> None:
        """`data` takes the place of the last so many bytes. If that fails, nothing has changed."""
        start = self.size - in_place_of
        with naming_errors(self.name):
            if not self._is_named:
                self._reappear()
            old_end = self.read(start, in_place_of) if in_place_of else b""
            try:
                _write_at(self._file, start, data)
            except OSError:
                with contextlib.suppress(OSError):
                    self._file.truncate(self.size)
                    _write_at(self._file, start, old_end)
                raise
        self.size = start + len(data)

    def unlink(self) -> None:
        """For when the output has been saved. The file comes back with the next `append`."""
        if self._owns_name():
            self._path.unlink()
        self._is_named = False

    def rename(self) -> None:
        """Makes the file the output."""
        if self._owns_name() and not is_special(self.target):
            os.fsync(self._file.fileno())
            _rename(self._path, self.target)
        else:
            with whole_file(self.target) as file:
                file.writelines(self._pieces())
        self.unlink()

    def close(self) -> None:
        self._file.close()

    def unsaved(self, error: BaseException, content: str) -> OutputError:
        """Says why the output could not be saved, and how its `content` can still be had."""
        cause = getattr(error, "strerror", None) or str(error) or "there is not enough memory"
        if not self._owns_name():
            return OutputError(f"cannot write {self.name}: {cause}")
        return OutputError(
            f"cannot write {self.name}: {cause}; {self._path.name} keeps its {content}, so make "
            f"room, and run: {recover_command(self.name, force=self.target.is_file())}"
        )

    def _owns_name(self) -> bool:
        try:
            return os.path.samestat(os.stat(self._path), os.fstat(self._file.fileno()))
        except OSError:
            return False

    def _pieces(self) -> Iterator[bytes]:
        for offset in range(0, self.size, _COPIED_BYTES):
            yield self.read(offset, min(_COPIED_BYTES, self.size - offset))

    def _reappear(self) -> None:
        if shutil.disk_usage(self._path.parent).free < self.size:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))  # sooner than the copy would
        copy = self._open()
        try:
            for piece in self._pieces():
                _write_at(copy, os.fstat(copy.fileno()).st_size, piece)
        except OSError:
            self._is_named = False
            copy.close()
            self._path.unlink()
            raise
        self._file.close()
        self._file = copy


def _write_at(file: BinaryIO, offset: int, data: bytes) -> None:
    rest = memoryview(data)
    while rest:
        written = os.pwrite(file.fileno(), rest, offset)
        rest, offset = rest[written:], offset + written
