# SPDX-License-Identifier: GPL-3.0-or-later
"""Where output goes: a file, a FIFO or standard output."""

from __future__ import annotations

import contextlib
import os
import stat
from collections.abc import Iterable, Iterator
from pathlib import Path

from .._stopping import waiting_for_reader

STANDARD_OUTPUT = "-"


class OutputError(OSError):
    """An output cannot be written. The message names it and the cause."""


@contextlib.contextmanager
def naming_errors(name: str | Path) -> Iterator[None]:
    """Turns the system's errors into OutputError, but for a reader that has gone away."""
    try:
        yield
    except (BrokenPipeError, OutputError):
        raise
    except OSError as error:
        raise OutputError(f"cannot write {name}: {error.strerror or error}") from error


def is_special(path: str | Path) -> bool:
    """Such as a FIFO or a device, which has to be written to, and not replaced."""
    return os.path.exists(path) and not os.path.isfile(path)


def check_destinations(
    paths: Iterable[str | Path], *, inputs: Iterable[str | Path] = (), overwrite: bool = False
) -> None:
    """Refuses outputs that would destroy something. Call it before opening any of them."""
    sources = [source for source in inputs if os.path.isfile(source)]
    seen = set()
    for path in paths:
        name = "/dev/stdout" if path == STANDARD_OUTPUT else path
        if (real := os.path.realpath(name)) in seen:
            where = "standard output" if path == STANDARD_OUTPUT else path
            raise OutputError(f"two outputs cannot both go to {where}")
        seen.add(real)
        if not os.path.isdir(os.path.dirname(real)) and not os.path.exists(name):
            raise OutputError(f"cannot write {path}: its folder does not exist")
        if os.path.isfile(name):
            if any(os.path.samefile(name, source) for source in sources):
                raise OutputError(f"{name} is the input, and is never overwritten")
            if not overwrite and path != STANDARD_OUTPUT:
                raise OutputError(f"{path} exists; --force overwrites it")


def _waiting_if(has_reader: bool) -> contextlib.AbstractContextManager[None]:
    return waiting_for_reader() if has_reader else contextlib.nullcontext()


class Destination:
    """An unbuffered output, so that whatever was written survives a killed run.

    `path` may be "-" for standard output. Opening a FIFO waits for its reader. With `is_new`, a
    file that exists is an error.
    """

    def __init__(self, path: str | Path, *, is_new: bool = False) -> None:
        self.name = "standard output" if path == STANDARD_OUTPUT else str(path)
        with naming_errors(self.name), _waiting_if(is_special(path)):
            # "x" would refuse a link to a file that is yet to be made.
            named = os.path.realpath(path) if is_new else path
            target = os.dup(1) if path == STANDARD_OUTPUT else named
            self.file = open(target, "xb" if is_new else "wb", buffering=0)  # noqa: SIM115
        self.has_reader = not stat.S_ISREG(os.fstat(self.file.fileno()).st_mode)

    def write(self, records: bytes | memoryview) -> None:
        """Writes whole records. If the disk fills, the file ends with the previous call's."""
        rest = memoryview(records)
        try:
            with _waiting_if(self.has_reader):
                while rest:
                    rest = rest[os.write(self.file.fileno(), rest) :]
        except OSError:
            if not self.has_reader:
                self._take_back(len(records) - len(rest))
            with naming_errors(self.name):
                raise

    def _take_back(self, count: int) -> None:
        with contextlib.suppress(OSError):
            end = self.file.tell()
            # Standard output may be a file that others write to as well.
            if count and end == os.fstat(self.file.fileno()).st_size:
                self.file.truncate(self.file.seek(end - count))

    def close(self) -> None:
        with naming_errors(self.name):
            self.file.close()
