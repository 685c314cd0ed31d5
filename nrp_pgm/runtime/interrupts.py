"""Ctrl-C, held back until a search can stop with its work intact.

Python raises `KeyboardInterrupt` wherever it happens to be. Inside a kernel's call that becomes a
`SystemError`, and elsewhere it can leave a front half written. So a search runs `with deferred()`,
and the first Ctrl-C only makes `pending()` true, which it treats as a limit that has been reached.
A second Ctrl-C is raised at once.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from traceback import walk_stack
from types import FrameType
from typing import Any


class _State(threading.local):
    is_deferring = False
    is_pending = False
    may_raise = False


_state = _State()


def pending() -> bool:
    """Whether Ctrl-C has been pressed since the outermost `deferred` began."""
    return _state.is_pending


@contextmanager
def deferred() -> Iterator[None]:
    """Hold Ctrl-C back. If the block ends with no exception, it is raised then. Blocks may nest.

    A program that handles the signal itself is left alone, and so is any thread but the main one.
    """
    if _state.is_deferring or not _has_plain_handler():
        before, _state.may_raise = _state.may_raise, False
        try:
            yield
        finally:
            _state.may_raise = before
        return
    _state.is_deferring = True
    signal.signal(signal.SIGINT, _on_ctrl_c)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        was_pressed = _state.is_pending
        _state.is_deferring = _state.is_pending = False
    if was_pressed:
        raise KeyboardInterrupt


def interruptibly(function: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> Any:
    """Call a function that may take long, and that Ctrl-C may leave at any point but a kernel."""
    before, _state.may_raise = _state.may_raise, True
    try:
        return function(*arguments, **keywords)
    finally:
        _state.may_raise = before


def _has_plain_handler() -> bool:
    is_main = threading.current_thread() is threading.main_thread()
    return is_main and signal.getsignal(signal.SIGINT) is signal.default_int_handler


def _on_ctrl_c(_: int, frame: FrameType | None) -> None:
    is_second, _state.is_pending = _state.is_pending, True
    modules = (caller.f_globals.get("__name__", "") for caller, _ in walk_stack(frame))
    is_in_numba = any(name.startswith("numba.") for name in modules)
    if is_second or (_state.may_raise and not is_in_numba):
        raise KeyboardInterrupt
