"""SIGTERM and Ctrl-C: stop at once before the switch, and finish quickly after it."""

import _thread
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from types import FrameType

SIGNALS = (signal.SIGINT, signal.SIGTERM)
SECONDS_BEFORE_ASKING_AGAIN = 0.02


class Interrupted(KeyboardInterrupt):
    """A signal asked the command to stop."""


@dataclass
class _State:
    received: signal.Signals | None = None
    postponed: bool = False
    past_the_switch: bool = False


_state = _State()


def _on_signal(number: int, _frame: FrameType | None) -> None:
    _state.received = signal.Signals(number)
    stop_if_asked()


@contextmanager
def interruptible() -> Iterator[None]:
    """Make both signals raise Interrupted, so that clean-up runs and workers are ended."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    earlier = {number: signal.signal(number, _on_signal) for number in SIGNALS}
    report = sys.unraisablehook

    def unless_interrupted(unraisable: "sys.UnraisableHookArgs") -> None:
        # Python drops what a callback or a finaliser raises, and the compiler runs many. So ask again.
        if unraisable.exc_type is Interrupted and _state.received:
            threading.Timer(SECONDS_BEFORE_ASKING_AGAIN, _thread.interrupt_main, [_state.received]).start()
        else:
            report(unraisable)

    sys.unraisablehook = unless_interrupted
    try:
        yield
    except Exception:
        stop_if_asked()  # a library may have turned the interruption into an error of its own
        raise
    finally:
        _state.received, _state.past_the_switch = None, False
        sys.unraisablehook = report
        for number, handler in earlier.items():
            signal.signal(number, handler)


@contextmanager
def postponed() -> Iterator[None]:
    """Act on a signal only after this block. Processes started in it never get Ctrl-C."""
    _state.postponed = True
    can_block = hasattr(signal, "pthread_sigmask")  # Windows cannot
    earlier = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT]) if can_block else set()
    try:
        yield
    finally:
        if can_block:
            signal.pthread_sigmask(signal.SIG_SETMASK, earlier)
        _state.postponed = False
    stop_if_asked()


def ignore_signals() -> None:
    """For a process that has its exit status: a signal while Python shuts down would replace it."""
    for number in SIGNALS:
        signal.signal(number, signal.SIG_IGN)


def stop_if_asked() -> None:
    """Raise if a signal came before the switch."""
    if _state.received and not (_state.postponed or _state.past_the_switch):
        raise Interrupted(f"stopped by {_state.received.name}")


def pass_the_point_of_no_return() -> None:
    """From here on a signal only sets `stop_was_asked`, since status 1 promises an untouched release."""
    stop_if_asked()
    _state.past_the_switch = True


def begin_the_next_release() -> None:
    """Act on signals again, and on any that came since the last switch."""
    _state.past_the_switch = False
    stop_if_asked()


def stop_was_asked() -> bool:
    """Tell whether a signal came."""
    return _state.received is not None
