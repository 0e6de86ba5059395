"""Sending joblib's work to a Dask cluster."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager

from weberkit.engine.runtime.control import Control
from weberkit.heuristics.dask_workers import PATIENCE, require_same_weberkit
from weberkit.model.errors import InputError, WorkerError


@contextmanager
def on_scheduler(address: str | None) -> Iterator[None]:
    """Within this, multi-starts run on the Dask scheduler at ``address``; locally if it is None."""
    if address is None:
        yield
        return
    from joblib import parallel_config

    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install weberkit with its extra 'dask'") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its tracebacks say less than our one line
    with Control.current().breakable():
        try:
            client = Client(address, timeout=PATIENCE)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            with Control.current().breakable():
                client.wait_for_workers(1, timeout=PATIENCE)
        except TimeoutError:
            raise WorkerError(f"the Dask scheduler at {address} has no workers") from None
        require_same_weberkit(client)
        with parallel_config(backend="dask"):
            yield
