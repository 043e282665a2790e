"""Handing out the points of a scan to the workers, and coping with workers that fail."""

from collections import deque
from collections.abc import Callable, Iterable
from concurrent import futures

from pygloop.common.errors import InputError
from pygloop.runs.evidence.comparison import Audit
from pygloop.runs.scans.task import PointState, PointTask, ScanSetup
from pygloop.runs.scans.verification import audit_task
from pygloop.runs.workers.pool import Workers
from pygloop.runs.workers.stopping import Abandoned, Stop
from pygloop.runs.workers.transport import Reply, Shared

POINTS_PER_WORKER = 2  # in flight: one to compute, and one on its way
STOPPING_SECONDS = 0.2  # how long a scan that is stopped waits for the points in flight
FAILURES_PER_WORKER = 10  # after so many tasks in a row that could not be unpickled, the scan gives up


class Dispatch:
    """Works through the points in `waiting`. `task` makes a point's next task, and `keep` takes its outcome.

    Attributes:
        lost: The points that the executor failed on, with its errors.
    """

    def __init__(
        self,
        setup: ScanSetup,
        waiting: Iterable[int],
        task: Callable[[int, int], PointTask],
        keep: Callable[[int, PointState], None],
    ) -> None:
        self._setup, self._shared = setup, Shared(setup)
        self._waiting = deque(waiting)
        self._task, self._keep = task, keep
        self._in_flight: dict[futures.Future[Reply], int] = {}
        self._failures_in_a_row = 0
        self._audit = Audit()
        self.lost: dict[int, BaseException] = {}

    def advance(self, workers: Workers, tick: Callable[[], None]) -> bool:
        """Work until each point is done or lost, or the time is up. Say whether the work is over."""
        # If there are fewer points than threads, each point gets several.
        threads = max(1, workers.count // max(1, len(self._waiting))) if workers.local else 1
        try:
            while self._waiting or self._in_flight:
                workers.stop.check()
                if workers.serial:
                    with workers.stop.interruptible():
                        point_state = self._task(self._waiting[0], threads)(self._setup)
                    self._take(self._waiting.popleft(), point_state)
                else:
                    self._exchange(workers, threads)
                tick()
        except (Abandoned, KeyboardInterrupt) as reason:
            workers.stop.abandon()
            workers.cancel()
            if workers.local:  # threads hand back their points at the next call of the numerator
                futures.wait([f for f in self._in_flight if not f.cancelled()], STOPPING_SECONDS)
                for future in list(self._in_flight):
                    if future.done() and not future.cancelled() and not future.exception():
                        self._receive(future)
            if isinstance(reason, KeyboardInterrupt):
                raise
        return not (self._waiting or self._in_flight)

    def _exchange(self, workers: Workers, threads: int) -> None:
        try:
            self._hand_out(workers, threads)
            for future in workers.first_done(list(self._in_flight)):
                index = self._in_flight[future]
                self._check_worker(future, workers.stop)
                self._receive(future)
                if isinstance(fault := self.lost.get(index), InputError):
                    raise fault
        except InputError as error:  # a worker has another pygloop, or the work cannot be pickled
            self._give_up(error, in_flight_too=True)
        except Exception as error:  # the executor takes no more work, but may still finish what it has
            self._give_up(error, in_flight_too=not self._waiting)

    def _hand_out(self, workers: Workers, threads: int) -> None:
        # A worker that fails at once is always free, and would take every point. So after each failure one
        # task fewer is kept in flight, until a task succeeds.
        places = max(1, POINTS_PER_WORKER * workers.count - self._failures_in_a_row)
        if self._failures_in_a_row > FAILURES_PER_WORKER * workers.count and not self._in_flight:
            self._give_up(next(reversed(self.lost.values())), in_flight_too=False)
        while self._waiting and len(self._in_flight) < places:
            index = self._waiting[0]
            self._in_flight[workers.submit(self._shared, [self._task(index, threads)])] = index
            self._waiting.popleft()

    def _check_worker(self, future: futures.Future[Reply], stop: Stop) -> None:
        for computed in () if future.cancelled() or future.exception() else future.result().outcomes:
            if computed.worker is not None and computed.outcome is not None:
                with stop.interruptible():
                    task = self._task(self._in_flight[future], 1)
                    audit_task(self._audit, computed.worker, self._setup, task, computed.outcome)

    def _receive(self, future: futures.Future[Reply]) -> None:
        index = self._in_flight.pop(future)
        try:
            reply = future.result()
        except Exception as error:  # the point may be what killed the worker, so it is not sent again
            self.lost[index] = error
            return
        if reply.error is None:
            self._failures_in_a_row = 0
            self.lost.pop(index, None)
            self._take(index, reply.outcomes[0].outcome)
        elif isinstance(reply.error, Abandoned):  # it was stopped before it had anything to hand back
            self._waiting.appendleft(index)
        else:  # a task catches the faults of its point, so the worker could not even unpickle this one
            self._failures_in_a_row += 1
            self.lost[index] = reply.error
            self._waiting.append(index)

    def _take(self, index: int, point_state: PointState) -> None:
        self._keep(index, point_state)
        if not point_state.done:
            self._waiting.appendleft(index)

    def _give_up(self, error: BaseException, *, in_flight_too: bool) -> None:
        self.lost.update(dict.fromkeys(self._waiting, error))
        self._waiting.clear()
        if in_flight_too:
            self.lost.update(dict.fromkeys(self._in_flight.values(), error))
            self._in_flight.clear()
