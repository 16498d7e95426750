"""How one thread tells another something, when only the latest word counts."""

from typing import Generic, TypeVar

from appliance.io.bell import Bell

T = TypeVar("T")


class Mailbox(Generic[T]):
    """Holds one message, which each new one replaces. Posting never blocks.

    Messages are values that nobody changes afterwards.
    """

    def __init__(self, first: T) -> None:
        self._message = first
        self._news = Bell()

    @property
    def latest(self) -> T:
        return self._message

    def post(self, message: T) -> None:
        """A message that equals the last one wakes nobody."""
        if message is not self._message and message != self._message:
            self._message = message
            self._news.ring()

    def wake(self) -> None:
        self._news.ring()

    def wait(self, limit_s: float) -> None:
        """Until there is news since the last wait. One thread only may do this."""
        self._news.wait(limit_s)
