"""Running tasks on all cores, or on a Dask cluster, with results in a fixed order.

The kernels release the GIL, so local workers are threads: they share the kernel tables, need
no main guard, and cannot outlive the run.
"""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any, TypeVar

from threadpoolctl import threadpool_limits

from ibdabc.errors import InputError

_Job = TypeVar("_Job")
_Result = TypeVar("_Result")


class Pool:
    """Runs each task in the caller, when its result is asked for."""

    def map(self, function: Callable[..., Any], shared: Any, tasks: Iterable[tuple]) -> Iterator:
        """``function(shared, *task)`` for each task. There may be no end of tasks."""
        return (function(shared, *task) for task in tasks)

    @contextmanager
    def loading(self, *libraries: str) -> Iterator[None]:
        """Import libraries that are needed later, beside the workers if there are any."""
        yield


class _Ahead(Pool):
    """Keeps some tasks running ahead of the caller, and drops those that it never asks for."""

    def __init__(self, submit: Callable[..., Any], send: Callable[[Any], Any], ahead: int) -> None:
        self._submit, self._send, self._ahead = submit, send, ahead

    def map(self, function: Callable[..., Any], shared: Any, tasks: Iterable[tuple]) -> Iterator:
        shared = self._send(shared)
        running: deque[Any] = deque()
        try:
            for task in tasks:
                running.append(self._submit(function, shared, *task))
                if len(running) > self._ahead:
                    yield running.popleft().result()
            while running:
                yield running.popleft().result()
        finally:
            for future in running:
                future.cancel()

    @contextmanager
    def loading(self, *libraries: str) -> Iterator[None]:
        with ThreadPoolExecutor(1) as importer:
            importer.map(import_module, libraries)  # one that fails does so again where it is used
            yield


def worker_count(workers: int | None) -> int:
    if workers is not None:
        return workers
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def open_pool(workers: int | None, scheduler: Any = None) -> Iterator[Pool]:
    """``scheduler`` is a Dask scheduler's address or a Dask client."""
    workers = worker_count(workers)
    with ExitStack() as stack:
        stack.enter_context(threadpool_limits(1))
        if scheduler is not None:
            is_address = isinstance(scheduler, str)
            yield _on_cluster(stack.enter_context(_connect(scheduler)) if is_address else scheduler)
        elif workers == 1:
            yield Pool()
        else:
            # A worker needs the GIL between kernels, and by default would wait 5 ms for it.
            stack.callback(sys.setswitchinterval, sys.getswitchinterval())
            sys.setswitchinterval(2e-4)
            threads = ThreadPoolExecutor(workers, thread_name_prefix="ibdabc")
            stack.callback(threads.shutdown, cancel_futures=True)
            yield _Ahead(threads.submit, lambda shared: shared, 2 * workers)


def in_threads(
    work: Callable[[_Job, threading.Event], _Result], jobs: Sequence[_Job], workers: int
) -> Iterator[_Result]:
    """Results in the order of the jobs. An error or Ctrl-C sets the event that ends the rest."""
    stop = threading.Event()
    with ThreadPoolExecutor(max(1, workers)) as pool:
        try:
            yield from pool.map(lambda job: work(job, stop), jobs)
        finally:
            stop.set()
            pool.shutdown(cancel_futures=True)


def _connect(address: str) -> Any:
    from distributed import Client

    try:
        return Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r}. Start one with `dask scheduler`, and give "
            "the address that it prints."
        ) from error


def _on_cluster(client: Any) -> Pool:
    try:
        client.wait_for_workers(1, timeout=600)
    except TimeoutError as error:
        raise InputError(
            "the Dask cluster has had no worker for ten minutes. Start some with `dask worker`."
        ) from error

    def submit(function: Callable[..., Any], *arguments: Any) -> Any:
        return client.submit(_single_threaded, function, *arguments, pure=False)

    def send(shared: Any) -> Any:
        # As a task, and not scattered, it is made again if the worker that holds it dies.
        return client.submit(lambda: shared, pure=False)

    return _Ahead(submit, send, max(16, 3 * sum(client.nthreads().values())))


def _single_threaded(function: Callable[..., Any], *arguments: Any) -> Any:
    global _limited
    if not _limited:
        _limited = threadpool_limits(1)
    return function(*arguments)


_limited: Any = None
