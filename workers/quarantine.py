"""What becomes of work that crashes the engine every time: it is set aside, and whoever waits is answered."""

from dataclasses import replace

import msgspec

from app.engine.model import Changes, Request, Status
from app.store.batch import Batch, SetAside
from app.store.documents import moment
from app.store.leadership import InboxEntry, Recovery
from app.store.messages import Question, Submit, Verdict, decode_message, to_json
from workers.ledger import Ledger

TIMERS = "timers"
"""Names the work of restoring the engine and doing what is overdue."""
KEPT_CHARACTERS = 2000


def set_aside_entry(entry: InboxEntry, region: str, ledger: Ledger, now: int, batch: Batch) -> None:
    text = entry.message.decode(errors="replace")[:KEPT_CHARACTERS]
    batch.set_aside = SetAside(region, moment(now), str(entry.id), text)
    batch.handled_until = entry.id
    try:
        message = decode_message(entry.message)
    except (msgspec.DecodeError, UnicodeError):
        return
    if isinstance(message, Submit):
        _reject(message.request, ledger, now, batch)
    elif isinstance(message, Question) and message.ticket:
        batch.verdicts[message.ticket] = Verdict(set_aside=True)


def set_aside_most_urgent(recovery: Recovery, region: str, ledger: Ledger, now: int, batch: Batch) -> None:
    """No message caused the crash, so the suspect is the undecided request that is due first."""
    undecided = [request for request in recovery.requests if request.status is Status.MATCHING]
    if not undecided:
        return
    suspect = min(undecided, key=lambda request: request.window_end)
    batch.set_aside = SetAside(region, moment(now), TIMERS, to_json(suspect))
    recovery.requests.remove(suspect)
    _reject(suspect, ledger, now, batch)
    for place, vehicle in enumerate(recovery.vehicles):
        stops = tuple(stop for stop in vehicle.stops if stop.request_id != suspect.id)
        if stops != vehicle.stops:
            recovery.vehicles[place] = replace(vehicle, stops=stops)
            ledger.enter(Changes([], [recovery.vehicles[place]]), now, batch)


def _reject(request: Request, ledger: Ledger, now: int, batch: Batch) -> None:
    rejected = replace(request, status=Status.REJECTED, decided_at=request.decided_at or now, finished_at=now)
    ledger.enter(Changes([rejected], []), now, batch)
    batch.requests[-1].document.reason = "internal_error"
