"""Every refusal and failure as RFC 9457 problem details."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from http import HTTPStatus
from typing import Any

from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from app.api.answers import FieldError, ProblemAnswer
from app.store.connection import StoreUnavailableError
from app.store.inbox import OverloadedError

MEDIA_TYPE = "application/problem+json"
MAX_FIELD_ERRORS = 20
MAX_FIELD_LENGTH = 100
RETRY_SOON = {"Retry-After": "1"}
MEANINGS = {
    401: "The key or token is missing, wrong or revoked.",
    403: "The caller may not do this.",
    404: "There is no such request or vehicle, or no longer.",
    409: "The present state does not allow this. `code` says why.",
    413: "The body is too large.",
    415: "The body is not sent as application/json.",
    422: "A field cannot be used. `errors` names each, with its cause.",
    429: "The caller is over its rate limit, or the dispatcher is too far behind. See Retry-After.",
    503: "The store or the dispatcher cannot be reached. It is safe to repeat the call; see Retry-After.",
}


class Problem(HTTPException):
    def __init__(
        self,
        status: int,
        code: str,
        detail: str,
        *,
        errors: Sequence[FieldError] = (),
        headers: Mapping[str, str] | None = None,
    ) -> None:
        super().__init__(status, detail, headers)
        self.answer = ProblemAnswer(
            "about:blank", HTTPStatus(status).phrase, status, code, detail, list(errors)
        )

    def response(self) -> Response:
        # The standard encoder escapes whatever text a caller sent, even half of a surrogate pair.
        return Response(json.dumps(asdict(self.answer)), self.status_code, self.headers, MEDIA_TYPE)


def invalid(field: str, cause: str) -> Problem:
    return _invalid([FieldError(field, cause)])


def not_found(what: str) -> Problem:
    return Problem(404, f"unknown_{what}", f"there is no such {what}, or it ended too long ago")


def documented(*statuses: int) -> dict[int | str, dict[str, Any]]:
    """The schema's entries for these problems."""
    content = {MEDIA_TYPE: {"schema": {"$ref": f"#/components/schemas/{ProblemAnswer.__name__}"}}}
    return {status: {"description": MEANINGS[status], "content": content} for status in statuses}


def answer_with_problems(app: FastAPI) -> None:
    async def handle(_request: Request, error: Exception) -> Response:
        return _problem_for(error).response()

    for kind in (HTTPException, RequestValidationError, StoreUnavailableError, OverloadedError, Exception):
        app.add_exception_handler(kind, handle)


def _problem_for(error: Exception) -> Problem:
    match error:
        case Problem():
            return error
        case RequestValidationError(body=bytes()):
            return Problem(415, "not_json", "send the body as JSON, with Content-Type: application/json")
        case RequestValidationError():
            return _invalid([_field_error(item) for item in error.errors()[:MAX_FIELD_ERRORS]])
        case HTTPException(status_code=400):
            return invalid("body", "is not valid JSON")
        case HTTPException(status_code=status):
            return Problem(status, HTTPStatus(status).name.lower(), error.detail, headers=error.headers)
        case StoreUnavailableError():
            return Problem(503, "store_unavailable", "the store cannot be reached", headers=RETRY_SOON)
        case OverloadedError():
            return Problem(429, "overloaded", "the dispatcher is too far behind", headers=RETRY_SOON)
    return Problem(500, "internal_error", "the service failed; its log has the cause")


def _invalid(errors: list[FieldError]) -> Problem:
    detail = "; ".join(f"{error.field}: {error.cause}" for error in errors)
    return Problem(422, "invalid", detail, errors=errors)


def _field_error(item: Mapping[str, Any]) -> FieldError:
    if item["type"] == "json_invalid":
        return FieldError("body", f"is not valid JSON: {item['ctx']['error']} at character {item['loc'][1]}")
    place, *path = item["loc"]
    field = ".".join(map(str, path))[:MAX_FIELD_LENGTH] or place
    own_words = {
        "missing": "is required",
        "extra_forbidden": "is an unknown field",
        "finite_number": "should be a finite number, not NaN or infinity",
        "string_pattern_mismatch": "should be text without slashes or control characters",
        "model_attributes_type": "should be a JSON object",
        "model_type": "should be a JSON object",
    }
    cause = own_words.get(item["type"]) or item["msg"].removeprefix("Value error, ").removeprefix("Input ")
    return FieldError(field, cause)
