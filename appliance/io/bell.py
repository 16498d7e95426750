"""How one thread wakes another."""

import threading


class Bell:
    """Any thread may ring it, and one waits for it. It does a third of the work of an `Event`."""

    def __init__(self) -> None:
        self._silent = threading.Lock()
        self._silent.acquire()

    def ring(self) -> None:
        try:  # noqa: SIM105 (`suppress` would double the cost, a hundred times a second)
            self._silent.release()
        except RuntimeError:  # it is ringing already
            pass

    def wait(self, limit_s: float) -> bool:
        """Whether it has rung since the last wait, or does in this time."""
        return self._silent.acquire(timeout=limit_s)
