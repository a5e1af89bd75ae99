# SPDX-License-Identifier: GPL-3.0-or-later
"""Who decodes the pieces of a capture: processes here, or a Dask cluster."""

from __future__ import annotations

import contextlib
import multiprocessing
import queue
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from multiprocessing.connection import Connection
from typing import Any

from .._extras import describe_missing
from .._stopping import interruptible

_CONNECT_TIMEOUT_S = 10


@contextlib.contextmanager
def workers(jobs: int | None, scheduler: str | None) -> Iterator[tuple[Executor, int]]:
    """An executor, and how many pieces it can work on at once. Leaving cancels what is pending."""
    if scheduler is None:
        with _Processes(jobs or 1) as pool:
            yield pool, jobs or 1
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise OSError(describe_missing("distributed")) from error
    with interruptible():
        client = Client(scheduler, timeout=_CONNECT_TIMEOUT_S)
    with client:
        threads = sum(client.nthreads().values())
        if not threads:
            raise OSError(f"the scheduler at {scheduler} has no workers")
        try:
            yield client.get_executor(pure=False), jobs or threads
        except (ImportError, KilledWorker) as error:
            raise OSError(f"a Dask worker failed; is gr-wlan installed there? {error}") from error


class _Processes(Executor):
    """Each has a pipe of its own, which ends if it dies.

    ProcessPoolExecutor's workers share one, so it hangs if one is killed while it sends a result.
    """

    def __init__(self, count: int) -> None:
        context = multiprocessing.get_context("fork")
        self._idle: queue.SimpleQueue[Connection] = queue.SimpleQueue()
        self._processes = []
        for _ in range(count):
            ours, theirs = context.Pipe()
            self._processes.append(context.Process(target=_serve, args=(theirs, ours), daemon=True))
            with theirs:
                self._processes[-1].start()
            self._idle.put(ours)
        self._callers = ThreadPoolExecutor(count)

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        return self._callers.submit(self._call, (fn, args, kwargs))

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        for process in self._processes:
            process.kill()
            process.join()
        self._callers.shutdown(cancel_futures=True)

    def _call(self, task: Any) -> Any:
        pipe = self._idle.get()
        try:
            pipe.send(task)
            result, failure = pipe.recv()
        except (EOFError, OSError) as error:
            raise BrokenExecutor from error
        finally:
            self._idle.put(pipe)
        if failure:
            raise failure
        return result


def _serve(pipe: Connection, parents_end: Connection) -> None:
    """A worker leaves Ctrl-C and hang-ups to its parent, and ends when the parent's pipe does."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    parents_end.close()
    with contextlib.suppress(EOFError, OSError, KeyboardInterrupt):
        while True:
            function, args, kwargs = pipe.recv()
            try:
                result, failure = function(*args, **kwargs), None
            except Exception as error:
                result, failure = None, error
            pipe.send((result, failure))
