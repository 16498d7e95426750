"""How one thread wakes another."""

import threading


class Bell:
    """Any thread may ring it, and one waits for it. It does a third of the work of an `Event`."""

    def __init__(self) -> None:
        self._silent = threading.Lock()
        self._silent.acquire()

    def ring(self) -> None:
        try:
            if self._silent.locked():
                self._silent.release()
        except RuntimeError:  # another thread has just rung it
            pass

    def wait(self, limit_s: float) -> bool:
        """Whether it has rung since the last wait, or does in this time."""
        return self._silent.acquire(timeout=limit_s)
