"""A request after its booking: reading it, cancelling it, and closing it when its driver cannot."""

import msgspec
from fastapi import Response

from app.api.access import Role
from app.api.answers import StrandedRequests
from app.api.bodies import Closing
from app.api.guard import Call, Id, allow, guarded_router, json_response
from app.api.problems import Problem, documented, not_found
from app.engine.events import Refusal
from app.engine.model import Reason, Status
from app.store.documents import RequestDocument
from app.store.messages import Cancel, Close
from app.store.region import Region

router = guarded_router("Riders")
operator_router = guarded_router("Operator")


@router.get("/requests/{id}", response_model=RequestDocument)
@allow(Role.RIDER)
async def read_request(request_id: Id, call: Call) -> Response:
    """`matching`, `assigned`, `on_board`, `completed`; or it ends in `rejected`, `cancelled` or `no_show`."""
    if document := await call.service.region_of_request(request_id).records.request(request_id):
        return json_response(document)
    raise not_found("request")


@router.delete("/requests/{id}", response_model=RequestDocument, responses=documented(409))
@allow(Role.RIDER)
async def cancel_request(request_id: Id, call: Call) -> Response:
    """Cancels at any moment before boarding. Cancelling again succeeds again."""
    region = call.service.region_of_request(request_id)
    request = await _decoded(region, request_id)
    if not request.status.final:
        await call.service.ask(region, Cancel(request_id))
        request = await _decoded(region, request_id)
    if request.status is Status.CANCELLED:
        return json_response(request)
    if request.status.final:
        raise _already_finished(request)
    raise Problem(409, Refusal.ALREADY_ON_BOARD, "the rider is already on board")


@operator_router.get("/stranded", response_model=StrandedRequests)
@allow()
async def list_stranded(call: Call) -> Response:
    """Riders on board vehicles that have gone silent."""
    found = [
        document for region in call.service.regions.values() for document in await region.records.stranded()
    ]
    return json_response({"requests": list(map(msgspec.Raw, found))})


@operator_router.post("/requests/{id}/close", response_model=RequestDocument, responses=documented(409))
@allow(rate_limited=False)
async def close_request(request_id: Id, closing: Closing, call: Call) -> Response:
    """Ends a ride that is on board, in place of a driver who cannot. Closing it again succeeds again."""
    region = call.service.region_of_request(request_id)
    request = await _decoded(region, request_id)
    if not request.status.final:
        await call.service.ask(region, Close(request_id, closing.status))
        request = await _decoded(region, request_id)
    if (request.status, request.reason) == (closing.status, Reason.CLOSED_BY_OPERATOR):
        return json_response(request)
    if request.status.final:
        raise _already_finished(request)
    raise Problem(409, Refusal.NOT_ON_BOARD, "the rider is not on board: cancel the request instead")


async def _decoded(region: Region, request_id: str) -> RequestDocument:
    if document := await region.records.request(request_id):
        return msgspec.json.decode(document, type=RequestDocument)
    raise not_found("request")


def _already_finished(request: RequestDocument) -> Problem:
    return Problem(409, "already_finished", f"the request has already ended as {request.status}")
