"""Calls to the service, repeated through overload, restarts and dropped connections."""

import asyncio
import random
import time
from collections import Counter
from collections.abc import AsyncGenerator, AsyncIterator, Container
from contextlib import suppress
from itertools import count
from typing import Self, TypeVar
from urllib.parse import quote

import httpx
import msgspec

from app.errors import InputError
from loadgen.replay.transport import LeanTransport

CONNECTIONS = 128
CALL_SECONDS = 15
FIRST_PAUSE_SECONDS, LONGEST_PAUSE_SECONDS = 0.1, 2.0
QUIET_STREAM_SECONDS = 60
"""The service pings far more often, so a stream that is quiet for this long is dead."""

Answer = TypeVar("Answer")


class ReplayError(Exception):
    """The service is gone, or answered in a way that its interface rules out."""


class Api:
    def __init__(self, url: str, key: str | None, patience: float) -> None:
        """`patience` is how many real seconds a call may keep failing."""
        self.url = _checked(url)
        self.retries = Counter[str]()
        self._patience = patience
        self._headers = {"content-type": "application/json"}
        if key:
            if not (key.isascii() and key.isprintable()):
                raise InputError("the operator's key must be one line of ASCII")
            self._headers["authorization"] = f"Bearer {key.strip()}"
        tls = httpx.create_ssl_context()
        self._calls, self._stream = LeanTransport(tls), httpx.AsyncHTTPTransport(verify=tls)
        self._turns = asyncio.Semaphore(CONNECTIONS)

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._calls.aclose()
        await self._stream.aclose()

    async def read(self, path: str, shape: type[Answer]) -> Answer:
        return decode(await self.call("GET", path), shape)

    async def call(
        self,
        method: str,
        path: str,
        body: object = None,
        *,
        idempotency_key: str | None = None,
        refusals: Container[int] = (),
    ) -> httpx.Response:
        """A success, or one of the `refusals` that the caller can deal with."""
        headers = self._headers | {"idempotency-key": idempotency_key} if idempotency_key else self._headers
        content = None if body is None else msgspec.json.encode(body)
        request = httpx.Request(method, self.url + path, headers=headers, content=content)
        attempts = _Attempts(request, self._patience, self.retries)
        while True:
            try:
                async with self._turns, asyncio.timeout(CALL_SECONDS):
                    response = await self._calls.handle_async_request(request)
            except (httpx.TransportError, TimeoutError):
                await attempts.pause(None)
                continue
            if response.is_success or response.status_code in refusals:
                return response
            await attempts.pause(response)

    async def events(self) -> AsyncGenerator[tuple[str, bytes]]:
        """The name and data of each of the fleet's events, for ever, resuming where a connection broke."""
        request = httpx.Request("GET", self.url + "/events", headers=self._headers)
        request.extensions["timeout"] = {"connect": CALL_SECONDS, "read": QUIET_STREAM_SECONDS}
        attempts = _Attempts(request, self._patience, self.retries)
        while True:
            refusal = None
            with suppress(httpx.TransportError):
                response = await self._stream.handle_async_request(request)
                try:
                    if response.is_success:
                        async for fields in _server_sent_events(response):
                            attempts.reset()
                            if b"id" in fields:
                                request.headers["last-event-id"] = fields[b"id"].decode()
                            yield fields.get(b"event", b"").decode(), fields.get(b"data", b"")
                    else:
                        await response.aread()
                        refusal = response
                finally:
                    await response.aclose()
            await attempts.pause(refusal)


class _Attempts:
    """Paces the tries of one call, and ends them when another cannot help."""

    def __init__(self, request: httpx.Request, patience: float, counts: Counter[str]) -> None:
        self._request, self._patience, self._counts = request, patience, counts
        self.reset()

    def reset(self) -> None:
        self._failing_since: float | None = None
        self._failures = count()

    async def pause(self, response: httpx.Response | None) -> None:
        """`response` is None if the connection failed."""
        status = response.status_code if response else None
        call = f"{self._request.method} {self._request.url}"
        if response and status in (401, 403):
            raise InputError(f"{call}: {problem(response)}; give the operator's key with --api-key")
        if response and status not in (429, 502, 503, 504):
            raise ReplayError(f"{call} answered {status}: {problem(response)}")

        if self._failing_since is None or status == 429:  # A busy service is a live one.
            self._failing_since = time.monotonic()
        elif time.monotonic() - self._failing_since > self._patience:
            cause = problem(response) if response else "no connection"
            raise ReplayError(f"{call} has failed for {self._patience:g} s: {cause}")
        self._counts[str(status or "connection")] += 1
        asked = response.headers.get("retry-after", "") if response else ""
        backoff = min(FIRST_PAUSE_SECONDS * 2 ** min(next(self._failures), 10), LONGEST_PAUSE_SECONDS)
        await asyncio.sleep((int(asked) if asked.isdecimal() else backoff) * random.uniform(1, 1.3))


def decode(response: httpx.Response, shape: type[Answer]) -> Answer:
    try:
        return msgspec.json.decode(response.content, type=shape)
    except msgspec.DecodeError as error:
        raise ReplayError(f"an answer is not the {shape.__name__} that E-Ride sends: {error}") from error


def problem(response: httpx.Response) -> str:
    try:
        return str(response.json()["detail"])
    except (ValueError, KeyError, TypeError):
        return response.reason_phrase


def segment(name: str) -> str:
    """Any text as one segment of a path."""
    return quote(name, safe="") if name.strip(".") else name.replace(".", "%2E")


async def _server_sent_events(response: httpx.Response) -> AsyncIterator[dict[bytes, bytes]]:
    unfinished = b""
    async for chunk in response.aiter_raw():
        *events, unfinished = (unfinished + chunk).split(b"\n\n")
        for event in events:
            yield dict(line.partition(b": ")[::2] for line in event.split(b"\n"))


def _checked(url: str) -> str:
    with suppress(httpx.InvalidURL):
        parts = httpx.URL(url)
        if parts.scheme in ("http", "https") and parts.host and (parts.port or 0) < 65536:
            return url.rstrip("/")
    raise InputError(f"--url must look like http://127.0.0.1:8000, not {url!r}")
