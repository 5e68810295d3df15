"""Leaving promptly when the link drops or the process is told to end."""

import os
import select
import signal
import threading
import time
from collections.abc import Callable

SECONDS_TO_RESTORE_TERMINAL = 0.4


def exit_on_hangup(
    put_work_away: Callable[[], None], close_screen: Callable[[], None]
) -> threading.Event:
    """In a thread of its own: on a stalled link, the event loop is stuck writing to the terminal.

    The event is set once that thread has taken over, and will end the process.
    """
    taken_over = threading.Event()
    read_end, write_end = os.pipe()

    def watch() -> None:
        watched = select.poll()
        watched.register(read_end, select.POLLIN)
        watched.register(0, 0)  # a closed terminal is reported even if no SIGHUP reaches us
        signalled = read_end in dict(watched.poll())
        number = os.read(read_end, 1)[0] if signalled else signal.SIGHUP
        deadline = time.monotonic() + SECONDS_TO_RESTORE_TERMINAL
        taken_over.set()
        try:
            close_screen()
            put_work_away()
            time.sleep(max(deadline - time.monotonic(), 0))
        finally:
            os._exit(128 + number)

    for number in (signal.SIGHUP, signal.SIGTERM):
        signal.signal(number, lambda received, _: os.write(write_end, bytes([received])))
    threading.Thread(target=watch, daemon=True).start()
    return taken_over
