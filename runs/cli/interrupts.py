"""Ctrl-C ends a command promptly, whatever it is doing.

Python hears of a signal only between its own instructions, so a long call into a solver would
keep the user waiting, and some callbacks swallow the interrupt. A thread therefore hears of it
too, and ends the process if it has not ended by itself. Nothing is lost by that, since every file
appears whole or not at all.
"""

import multiprocessing
import os
import signal
import socket
import threading
import time
from contextlib import suppress

from .common import INTERRUPTED

_GRACE_SECONDS = 1.2
_SHOW_CURSOR = "\x1b[?25h\n"


def watch_for_interrupts() -> None:
    """Start the watch. Call it once, from the main thread of a command's own process."""
    ours, pythons = socket.socketpair()
    pythons.setblocking(False)
    signal.set_wakeup_fd(pythons.fileno(), warn_on_full_buffer=False)
    threading.Thread(target=_watch, args=(ours, pythons), daemon=True).start()


def _watch(ours: socket.socket, _kept_open: socket.socket) -> None:
    while signal.SIGINT not in ours.recv(64):
        pass
    time.sleep(_GRACE_SECONDS)
    for worker in multiprocessing.active_children():
        worker.terminate()
    message = "Interrupted. Whatever had finished is kept. To resume, run the same command again.\n"
    with suppress(OSError):
        os.write(2, (_SHOW_CURSOR * os.isatty(2) + message).encode())
    os._exit(INTERRUPTED)
