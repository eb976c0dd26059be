"""Position reports, one at a time from drivers or many at once from the operator's own tracking."""

from fastapi import Response

from app.api.access import Role
from app.api.answers import RefusedReport, ReportsAnswer
from app.api.bodies import MAX_BATCH_BYTES, FleetReports, Report
from app.api.guard import Call, Id, allow, guarded_router, json_response
from app.api.problems import invalid
from app.store.connection import StoreUnavailableError
from app.store.messages import Position, Positions
from app.store.records import Records
from app.store.region import Region

CLOCK_SKEW_SECONDS = 300
FROM_THE_FUTURE = f"is more than {CLOCK_SKEW_SECONDS} s ahead of the service's clock"

router = guarded_router("Drivers")


@router.post("/vehicles/{id}/position", status_code=202, response_model=ReportsAnswer)
@allow(Role.DRIVER)
async def report_position(vehicle_id: Id, report: Report, call: Call) -> Response:
    """Corrects the plan, and shows that the vehicle is not silent. Old and repeated reports are ignored."""
    region, _ = await call.vehicle(vehicle_id, Records.vehicle)
    if (position := _position(vehicle_id, report, call.service.clock.now())) is None:
        raise invalid("at", FROM_THE_FUTURE)
    if cause := (await call.service.area.refusals(region, [report.position]))[0]:
        raise invalid("position", cause)
    await region.inbox.post(Positions([position]))
    return json_response(ReportsAnswer(1, []), 202)


@router.post("/vehicles/positions", status_code=202, response_model=ReportsAnswer)
@allow(max_bytes=MAX_BATCH_BYTES)
async def report_positions(batch: FleetReports, call: Call) -> Response:
    """Many reports at once. One that cannot be used is listed, and does not hold up the rest."""
    reports, now = batch.positions, call.service.clock.now()
    homes = await _homes(call, {report.vehicle_id for report in reports})
    causes = {
        k: "vehicle_id: is unknown" for k, report in enumerate(reports) if report.vehicle_id not in homes
    }
    for region in set(homes.values()):
        own = {k: report for k, report in enumerate(reports) if homes.get(report.vehicle_id) is region}
        outside = await call.service.area.refusals(region, [report.position for report in own.values()])
        positions = []
        for (k, report), cause in zip(own.items(), outside, strict=True):
            if cause:
                causes[k] = f"position: {cause}"
            elif position := _position(report.vehicle_id, report, now):
                positions.append(position)
            else:
                causes[k] = f"at: {FROM_THE_FUTURE}"
        if positions:
            await region.inbox.post(Positions(positions))
    refused = [RefusedReport(k, reports[k].vehicle_id, cause) for k, cause in sorted(causes.items())]
    return json_response(ReportsAnswer(len(reports) - len(refused), refused), 202)


def _position(vehicle_id: str, report: Report, now: int) -> Position | None:
    """None if it is dated too far ahead to be a clock's error."""
    at = now if report.at is None else int(report.at.timestamp())
    if at > now + CLOCK_SKEW_SECONDS:
        return None
    return Position(vehicle_id, report.position.lat, report.position.lon, min(at, now))


async def _homes(call: Call, vehicle_ids: set[str]) -> dict[str, Region]:
    homes: dict[str, Region] = {}
    outage = None
    for region in call.service.regions.values():
        try:
            if sought := vehicle_ids - homes.keys():
                homes |= dict.fromkeys(sought - await region.records.unknown_vehicles(list(sought)), region)
        except StoreUnavailableError as error:
            outage = error
    if outage and vehicle_ids - homes.keys():
        raise outage
    return homes
