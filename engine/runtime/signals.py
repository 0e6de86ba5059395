"""Living with the signals of the program that hosts us. Python runs their handlers on the main thread alone."""

import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType

Handler = Callable[[int, FrameType | None], object]

_SIGNALS_AT_ONCE = 4096  # read from the wake-up socket, at a byte each
_ALL_SIGNALS = tuple(signal.valid_signals())


def on_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


class Wakeup:
    """Tells a watching thread of Ctrl-C while the main thread is in compiled code, where no handler can run.

    Python writes each signal's number to one wake-up socket at once. An event loop may own that socket, so while it is
    borrowed, all that arrives is passed on.
    """

    def __init__(self, patience: float) -> None:
        self._reader, self._writer = socket.socketpair()
        self._writer.setblocking(False)
        self._reader.settimeout(patience)  # `select` would fail in a process with over 1,024 open files
        self._hosts = -1

    @contextmanager
    def catching_ctrl_c(self, handler: Handler) -> Iterator[None]:
        """Within this, Ctrl-C goes to ``handler`` and to :meth:`wait`, unless the host has a handler of its own."""
        if not on_main_thread() or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
            yield
            return
        self._hosts = signal.set_wakeup_fd(self._writer.fileno())
        try:
            signal.signal(signal.SIGINT, handler)
            yield
        finally:  # what the host has set meanwhile, in a callback, stays
            if (newer := signal.set_wakeup_fd(self._hosts)) != self._writer.fileno():
                signal.set_wakeup_fd(newer)
            if signal.getsignal(signal.SIGINT) is handler:
                signal.signal(signal.SIGINT, signal.default_int_handler)

    def wait(self) -> bytes | None:
        """The numbers of the signals that come within the patience, if any. None after :meth:`hang_up`."""
        try:
            numbers = self._reader.recv(_SIGNALS_AT_ONCE)
        except TimeoutError:
            return b""
        if numbers and self._hosts >= 0:
            _pass_on(numbers, self._hosts)
        return numbers or None

    def hang_up(self) -> None:
        self._writer.shutdown(socket.SHUT_WR)

    def close(self) -> None:
        self._writer.close()
        self._reader.close()


def _pass_on(numbers: bytes, descriptor: int) -> None:
    with suppress(OSError):  # Python itself drops what a full socket does not take
        if os.name == "posix":
            os.write(descriptor, numbers)
            return
        with socket.fromfd(descriptor, socket.AF_INET, socket.SOCK_STREAM) as copy:
            copy.send(numbers)


class _Unwinding(BaseException):
    """Carries a handler's exception through code that would catch an ordinary one."""


class Postponement:
    """Keeps handlers from running inside the compiler, until :meth:`catch_up` or the end.

    An exception from a handler is lost if it comes in one of LLVM's calls back into Python, and so is the machine code.
    Elsewhere Numba may take it for a typing error, and remember that.
    """

    def __init__(self) -> None:
        self._handlers: dict[int, Handler] = {}
        self._pending: list[tuple[int, FrameType | None]] = []
        self._is_in_force = False

    @contextmanager
    def in_force(self) -> Iterator[None]:
        if self._is_in_force or not on_main_thread():
            yield
            return
        raised = None
        try:
            self._take_over()
            yield
        except _Unwinding as unwinding:
            raised = unwinding.args[0]
        finally:
            self._hand_back()
        if raised is not None:
            raise raised

    def catch_up(self) -> None:
        """Run the handlers that are due. Call it where an exception does no harm."""
        if self._is_in_force and on_main_thread():
            try:
                self._run_pending()
            except BaseException as error:
                raise _Unwinding(error) from None

    def _take_over(self) -> None:
        self._is_in_force = True
        for number in _ALL_SIGNALS:
            handler = signal.getsignal(number)
            if callable(handler) and handler != self._note:
                self._handlers[number] = handler
                signal.signal(number, self._note)

    def _hand_back(self) -> None:
        self._is_in_force = False
        for number, handler in self._handlers.items():
            if signal.getsignal(number) == self._note:
                signal.signal(number, handler)
        self._run_pending()

    def _note(self, number: int, frame: FrameType | None) -> None:
        self._pending.append((number, frame))
        if not self._is_in_force:  # the handlers are just being put back
            self._run_pending()

    def _run_pending(self) -> None:
        while self._pending:
            number, frame = self._pending.pop(0)
            self._handlers[number](number, frame)
