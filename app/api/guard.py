"""What happens before every handler: the caller is identified and admitted, and the body is bounded."""

import hmac
from collections.abc import Awaitable, Callable, Coroutine
from dataclasses import dataclass
from typing import Annotated, Any, TypeVar

import msgspec
from fastapi import APIRouter, Path, Request, Response
from fastapi.routing import APIRoute
from starlette.types import Message, Receive

from app.api.access import OPERATOR, Caller, Role, unauthorized
from app.api.bodies import ID_PATTERN, MAX_BODY_BYTES, MAX_ID_LENGTH
from app.api.options import is_loopback
from app.api.problems import Problem, documented, not_found
from app.api.service import Service
from app.store.records import Records, StoredRoute, StoredVehicle
from app.store.region import Region

Handler = TypeVar("Handler", bound=Callable[..., Any])
Salted = TypeVar("Salted", StoredVehicle, StoredRoute)

Id = Annotated[str, Path(alias="id", max_length=MAX_ID_LENGTH, pattern=ID_PATTERN)]


@dataclass(frozen=True)
class Rule:
    roles: frozenset[Role] | None
    """None if the route is open to anyone."""
    rate_limited: bool = True
    max_bytes: int = MAX_BODY_BYTES

    def __call__(self, handler: Handler) -> Handler:
        vars(handler)["rule"] = self
        return handler


def allow(*roles: Role, rate_limited: bool = True, max_bytes: int = MAX_BODY_BYTES) -> Rule:
    """Opens a handler to the operator and to `roles`. A rider or driver must be the `{id}` in the path."""
    return Rule(frozenset({Role.OPERATOR, *roles}), rate_limited, max_bytes)


public = Rule(None)


class Call(Request):
    """An HTTP request that has passed its route's rule."""

    service: Service
    caller: Caller = OPERATOR

    async def vehicle(
        self, vehicle_id: str, read: Callable[[Records, str], Awaitable[Salted | None]]
    ) -> tuple[Region, Salted]:
        """Every route for drivers reads the vehicle through this, which also checks for revocation."""
        found = await self.service.find(vehicle_id, read)
        if self.caller.role is Role.DRIVER and not (
            found and hmac.compare_digest(found[1].salt, self.caller.salt.encode())
        ):
            raise unauthorized("this token has been revoked, or its vehicle has been forgotten")
        if found is None:
            raise not_found("vehicle")
        return found


class GuardedRoute(APIRoute):
    """It will not mount a handler that has no rule. Unlike a dependency, it acts before the body is read."""

    def __init__(self, path: str, endpoint: Callable[..., Any], **options: Any) -> None:
        if "rule" not in vars(endpoint):
            raise TypeError(f"{endpoint.__name__} needs @allow or @public")
        self.rule: Rule = vars(endpoint)["rule"]
        if self.rule.roles is not None:
            statuses = [401, 403, 422, 503]
            statuses += [429] if self.rule.rate_limited else []
            statuses += [404] if "{id}" in path else []
            statuses += [413, 415] if {"POST", "PUT"} & set(options["methods"]) else []
            options["responses"] = documented(*statuses) | (options.get("responses") or {})
            roles = sorted(self.rule.roles)
            security = {"security": [{"bearer": []}], "x-roles": roles}
            options["openapi_extra"] = security | (options.get("openapi_extra") or {})
        super().__init__(path, endpoint, **options)

    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handle, rule = super().get_route_handler(), self.rule

        async def guarded(request: Request) -> Response:
            call = Call(request.scope, _bounded(request.receive, rule.max_bytes))
            call.service = request.app.state.service
            if rule.roles is not None:
                _admit(call, rule, rule.roles)
            return await handle(call)

        return guarded


def guarded_router(tag: str) -> APIRouter:
    return APIRouter(
        route_class=GuardedRoute, tags=[tag], generate_unique_id_function=lambda route: route.name
    )


def json_response(body: object, status: int = 200, headers: dict[str, str] | None = None) -> Response:
    """Bytes are taken to be JSON already."""
    content = body if isinstance(body, bytes) else msgspec.json.encode(body)
    return Response(content, status, headers, "application/json")


def _admit(call: Call, rule: Rule, roles: frozenset[Role]) -> None:
    service, headers = call.service, call.headers
    if service.access.open and not _names_this_machine(headers.get("host", "localhost")):
        # A web page can point its own name at 127.0.0.1, and would then be the operator.
        raise Problem(403, "host_not_local", "without --api-key, the service answers only as localhost")
    call.caller = caller = service.access.identify(headers.get("authorization"))
    if caller.role not in roles:
        raise Problem(403, "forbidden", f"a {caller.role} may not use this route")
    if caller.role in (Role.RIDER, Role.DRIVER) and caller.subject != call.path_params["id"]:
        raise Problem(403, "forbidden", f"a {caller.role}'s token opens only what it was issued for")
    if rule.rate_limited:
        service.rate_limits.admit(caller)
    if int(headers.get("content-length", 0)) > rule.max_bytes:
        raise _too_large(rule.max_bytes)


def _names_this_machine(host: str) -> bool:
    return is_loopback(host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0].lower())


def _bounded(receive: Receive, max_bytes: int) -> Receive:
    """For a body that does not declare its length."""
    received = 0

    async def receive_within_bound() -> Message:
        nonlocal received
        message = await receive()
        if (received := received + len(message.get("body", b""))) > max_bytes:
            raise _too_large(max_bytes)
        return message

    return receive_within_bound


def _too_large(max_bytes: int) -> Problem:
    return Problem(413, "body_too_large", f"the body may have at most {max_bytes:,} bytes")
