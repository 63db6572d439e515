"""Asks Ray's autoscaler for the CPUs of runs that the scheduler holds back, which Ray cannot see."""

import time
from collections.abc import Callable

# Two of the autoscaler's rounds.
_SECONDS_PER_REQUEST = 10


class CpuRequest:
    """The autoscaler ignores a request that exceeds the cluster's limit, and does not tell the limit.

    So the extra CPUs are asked for in full, then half of them, and so on down to one, over and over.
    """

    def __init__(self, send: Callable[[int], None], clock: Callable[[], float] = time.monotonic) -> None:
        self._send = send
        self._clock = clock
        self._requested = 0
        self._since = clock()

    def update(self, present: int, wanted: int) -> None:
        """A cluster has one request for all its users, so it is left alone while `present` is enough."""
        request = 0
        if not self._requested:
            self._since = self._clock()
        if (extra := wanted - present) > 0:
            halvings = int((self._clock() - self._since) / _SECONDS_PER_REQUEST) % extra.bit_length()
            request = present + (extra >> halvings)
        if request != self._requested:
            self._requested = request
            self._send(request)
