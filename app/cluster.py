"""Sending joblib's work to a Dask cluster."""

from collections.abc import Iterator
from contextlib import contextmanager

from weberkit.model.errors import InputError, WorkerError

_PATIENCE = 10  # seconds to wait for the scheduler, and for a first worker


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
    try:
        client = Client(address, timeout=_PATIENCE)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError:
            raise WorkerError(f"the Dask scheduler at {address} has no workers") from None
        with parallel_config(backend="dask"):
            yield
