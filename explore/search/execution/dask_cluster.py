"""Connect to a Dask scheduler, so that joblib sends tasks to its workers."""

from __future__ import annotations

import logging
import socket
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any
from urllib.parse import urlsplit

from explore.errors import InputError, RunStopped, notify
from explore.search.execution.workers import WorkerDied, Workers

_TIMEOUT = 5  # seconds
_PACKAGES = ("explore", "numpy", "scipy", "pymoo", "numba", "joblib")


@contextmanager
def open_workers(jobs: int | None, scheduler: str | None) -> Iterator[Workers]:
    """The scheduler's workers if there is one, and otherwise `jobs` of this machine's."""
    if jobs is not None and jobs < 1 and jobs != -1:
        raise InputError(
            f"{jobs} workers cannot work. Give 1 or more, or -1 for every core.", "jobs"
        )
    if scheduler is None:
        yield Workers(jobs)
        return
    if jobs is not None:
        notify("--jobs is not used: the scheduler's workers do the work.")
    with _connect(scheduler) as client:
        if not client.nthreads():
            print(f"Waiting for a worker: start `dask worker {scheduler}`.", file=sys.stderr)
            with _connected(scheduler):
                client.wait_for_workers(1)
        _check_versions(client)
        yield Workers(cluster=_backend(client, scheduler))


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        mend = 'Install the extra, with pip install ".[cluster]" in the project\'s folder.'
        raise InputError(f"this needs Dask. {mend}", "scheduler") from None
    try:
        url = urlsplit(address if "://" in address else f"tcp://{address}")
        if url.scheme in ("tcp", "tls"):
            if not url.hostname or not url.port:
                raise ValueError("expected tcp://HOST:PORT")
            # Dask would go on trying a closed port until its time is up.
            socket.create_connection((url.hostname, url.port), _TIMEOUT).close()
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        return Client(address, timeout=2 * _TIMEOUT, set_as_default=False)
    except Exception as error:  # whatever answers there may send anything
        cause = str(getattr(error, "strerror", None) or error)[:100]
        raise InputError(
            f"cannot reach a Dask scheduler at {address} ({cause}). "
            "Start one with `dask scheduler`, and give the address that it prints.",
            "scheduler",
        ) from None


@contextmanager
def _connected(address: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        cause = f"{type(error).__name__}: {error}".splitlines()[0][:200]
        raise RunStopped(f"the scheduler at {address} was lost or failed ({cause}).") from None


def _check_versions(client: Any) -> None:
    packages = _PACKAGES

    def versions() -> dict[str, str]:  # nested, so that it travels by value
        from importlib import import_module, util

        found = {p: import_module(p).__version__ if util.find_spec(p) else "none" for p in packages}
        return {"Python": f"{sys.version_info.major}.{sys.version_info.minor}", **found}

    ours = versions()
    for worker, theirs in client.run(versions, on_error="ignore").items():
        if odd := [f"{k} {theirs[k]}, not {ours[k]}" for k in ours if theirs[k] != ours[k]]:
            raise InputError(
                f"the worker at {worker} has {'; '.join(odd)}. Install the same versions there.",
                "scheduler",
            )


def _backend(client: Any, address: str) -> Any:
    from distributed import KilledWorker
    from joblib._dask import DaskDistributedBackend

    class Backend(DaskDistributedBackend):  # type: ignore[misc]
        """joblib's own waits for ever on a task that Dask gives up, and runs here on one worker."""

        def effective_n_jobs(self, n_jobs: int) -> int:
            with _connected(address):
                return max(2, int(sum(client.nthreads().values())))

        def submit(self, func: Any, callback: Any = None) -> Any:
            future = super().submit(func, callback)
            future.add_done_callback(lambda f: f.exception() and callback(f.exception()))
            return future

        def retrieve_result_callback(self, out: Any) -> Any:
            if isinstance(out, KilledWorker):
                raise WorkerDied
            if isinstance(out, BaseException):
                with _connected(address):
                    raise out
            return super().retrieve_result_callback(out)

    return Backend(client=client)
