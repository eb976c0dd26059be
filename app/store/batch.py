"""What one commit writes."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from app.engine.model import Request, Vehicle, VehicleStatus
from app.store.connection import ScriptKeys
from app.store.documents import Document, RequestDocument, RouteDocument, RouteNotice, VehicleDocument
from app.store.keys import Keys
from app.store.messages import Confirm, Verdict, to_json
from app.store.streams import EntryId


@dataclass
class SetAside(Document):
    """Work that crashed the engine each time that it was tried."""

    region: str
    at: datetime
    work: str
    """An inbox entry's id, or `timers`. The dispatcher's log has the tracebacks."""
    message: str


@dataclass
class RequestChange:
    request: Request
    document: RequestDocument
    new_stage: bool
    """Its status or its vehicle has changed, so the previous document is kept as history."""

    def for_script(self, keys: Keys, declared: ScriptKeys) -> dict[str, Any]:
        request = self.request
        return {
            "key": declared.add(keys.request(request.id)),
            "id": request.id,
            "document": to_json(self.document),
            "record": None if request.status.final else to_json(request),
            "new_stage": self.new_stage,
            "stranded": request.stranded and not request.status.final,
        }


@dataclass
class VehicleChange:
    vehicle: Vehicle
    document: VehicleDocument
    route: tuple[RouteDocument, RouteNotice] | None
    """None if the driver would see no difference."""

    def for_script(self, keys: Keys, declared: ScriptKeys) -> dict[str, Any]:
        vehicle = self.vehicle
        route, notice = map(to_json, self.route) if self.route else (None, None)
        return {
            "key": declared.add(keys.vehicle(vehicle.id)),
            "id": vehicle.id,
            "document": to_json(self.document),
            "record": None if is_retired(vehicle) else to_json(vehicle),
            "route": route,
            "notice": notice,
            "blank": vehicle.status is VehicleStatus.ACTIVE and not vehicle.stops,
        }


@dataclass
class Batch:
    number: int
    """Counts the region's commits. It is also the version of every document in this one."""
    handled_until: EntryId | None = None
    requests: list[RequestChange] = field(default_factory=list)
    vehicles: list[VehicleChange] = field(default_factory=list)
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    receipts: list[Confirm] = field(default_factory=list)
    work: str | None = None
    """The work whose strikes this commit wipes."""
    set_aside: SetAside | None = None

    @property
    def empty(self) -> bool:
        return not (self.handled_until or self.requests or self.vehicles or self.work)


def is_retired(vehicle: Vehicle) -> bool:
    return vehicle.status is VehicleStatus.OFFLINE and not vehicle.stops
