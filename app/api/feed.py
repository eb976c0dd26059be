"""A process's one reader of a region's events. Every long poll, stream and awaited verdict hangs on it."""

import asyncio
import contextlib
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator

from app.pauses import is_set_within
from app.store.connection import StoreUnavailableError
from app.store.event_log import PAGE, EventLog, LoggedEvent
from app.store.streams import BEGINNING, EntryId

RECENT_EVENTS = 2000
RETRY_SECONDS = 0.2
EVERYTHING = ("", "")


class Watch:
    """Rings when there may be news. It queues nothing, so a slow caller costs no memory."""

    def __init__(self) -> None:
        self.first: bytes | None = None
        """The data of the first event that rang it."""
        self._rung = asyncio.Event()

    def ring(self, data: bytes | None = None) -> None:
        self.first = self.first or data
        self._rung.set()

    async def wait(self, seconds: float) -> bool:
        """Whether it has rung since the last wait."""
        rung = await is_set_within(self._rung, seconds)
        self._rung.clear()
        return rung


class Feed:
    def __init__(self, log: EventLog) -> None:
        self.newest = BEGINNING
        self._log = log
        self._recent: list[LoggedEvent] = []
        self._recent_after = BEGINNING
        self._watches: defaultdict[tuple[str, str], set[Watch]] = defaultdict(set)

    async def start(self) -> None:
        self._recent_after = self.newest = await self._log.newest()
        self._recent = []

    async def run(self) -> None:
        while True:
            try:
                events = await self._log.wait(self.newest)
                if len(events) == PAGE and await self._log.page(self.newest) is None:
                    await self.start()  # This process fell so far behind that events were trimmed unread.
                    self.ring_all()
                elif events:
                    self._announce(events)
            except StoreUnavailableError:
                await asyncio.sleep(RETRY_SECONDS)

    @contextlib.contextmanager
    def watch(self, kind: str = "", subject: str = "", watch: Watch | None = None) -> Iterator[Watch]:
        """Watches one subject, or with none, everything."""
        watch, watches = watch or Watch(), self._watches[kind, subject]
        watches.add(watch)
        try:
            yield watch
        finally:
            watches.discard(watch)
            if not watches:
                del self._watches[kind, subject]

    async def since(self, after: EntryId) -> list[LoggedEvent] | None:
        """The next events, or None if some may be missing. Only a caller far behind reads the store."""
        if after < self._recent_after:
            return await self._log.page(after)
        return self._recent[bisect_right(self._recent, after, key=lambda event: event.id) :]

    def ring_all(self) -> None:
        for watches in self._watches.values():
            for watch in watches:
                watch.ring()

    def _announce(self, events: list[LoggedEvent]) -> None:
        self.newest = events[-1].id
        self._recent += events
        if len(self._recent) > 2 * RECENT_EVENTS:
            self._recent_after = self._recent[-RECENT_EVENTS - 1].id
            del self._recent[:-RECENT_EVENTS]
        for event in events:
            for watch in self._watches.get((event.kind, event.subject), ()):
                watch.ring(event.data)
        for watch in self._watches.get(EVERYTHING, ()):
            watch.ring()
