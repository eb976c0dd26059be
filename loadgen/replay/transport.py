"""An httpx transport for many small calls to one host.

httpx's own spends several times the CPU and a dozen turns of the event loop on each call. With a fast
clock, on a machine shared with the service, that is enough to make drivers late.
"""

import asyncio
import ssl
from typing import cast

import httptools
import httpx


class LeanTransport(httpx.AsyncBaseTransport):
    """HTTP/1.1 over kept connections, for bodies that fit in memory. Timeouts are the caller's."""

    def __init__(self, tls: ssl.SSLContext) -> None:
        self._tls = tls
        self._idle: list[_Connection] = []

    async def handle_async_request(self, request: httpx.Request) -> httpx.Response:
        connection = await self._connection_to(request.url)
        try:
            response = await connection.exchange(request)
        except BaseException:  # The answer may still come, and must not be taken for the next call's.
            connection.close()
            raise
        self._idle.append(connection)
        return response

    async def aclose(self) -> None:
        while self._idle:
            self._idle.pop().close()

    async def _connection_to(self, url: httpx.URL) -> "_Connection":
        while self._idle:
            if (connection := self._idle.pop()).usable:
                return connection
        tls = self._tls if url.scheme == "https" else None
        try:
            _, connection = await asyncio.get_running_loop().create_connection(
                _Connection, url.host, url.port or (443 if tls else 80), ssl=tls
            )
        except OSError as error:
            raise httpx.ConnectError(str(error)) from error
        return connection


class _Connection(asyncio.Protocol):
    """The parser calls the `on_` methods."""

    def __init__(self) -> None:
        self._parser = httptools.HttpResponseParser(self)
        self._answer: asyncio.Future[httpx.Response] | None = None
        self._headers: list[tuple[bytes, bytes]] = []
        self._body: list[bytes] = []

    @property
    def usable(self) -> bool:
        return not self._socket.is_closing()

    def exchange(self, request: httpx.Request) -> asyncio.Future[httpx.Response]:
        start = b"%s %s HTTP/1.1" % (request.method.encode(), request.url.raw_path)
        self._socket.write(b"\r\n".join([start, *map(b": ".join, request.headers.raw), b"", request.content]))
        self._headers, self._body = [], []
        self._answer = asyncio.get_running_loop().create_future()
        return self._answer

    def close(self) -> None:
        self._socket.close()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._socket = cast(asyncio.Transport, transport)

    def data_received(self, data: bytes) -> None:
        try:
            self._parser.feed_data(data)
        except (httptools.HttpParserError, httptools.HttpParserUpgrade):
            self.close()

    def connection_lost(self, exc: Exception | None) -> None:
        if self._answer and not self._answer.done():
            self._answer.set_exception(httpx.ReadError("the connection ended before a whole answer"))

    def on_header(self, name: bytes, value: bytes) -> None:
        self._headers.append((name, value))

    def on_body(self, body: bytes) -> None:
        self._body.append(body)

    def on_message_complete(self) -> None:
        if not self._parser.should_keep_alive():
            self.close()
        if self._answer and not self._answer.done():
            status, content = self._parser.get_status_code(), b"".join(self._body)
            self._answer.set_result(httpx.Response(status, headers=self._headers, content=content))
