"""One attempt to send a route to a vehicle's endpoint, signed as Standard Webhooks describes."""

import asyncio
import hashlib
from datetime import UTC, datetime

import httpx
import msgspec
from standardwebhooks import Webhook

from app.store.deliveries import Parcel
from app.webhook_hosts import WebhookHosts

TIMEOUT_SECONDS = 10
MAX_ANSWER_BYTES = 64 * 1024


class Courier:
    def __init__(self, hosts: WebhookHosts) -> None:
        self._hosts = hosts
        self._tls = httpx.create_ssl_context()
        self._clients: dict[bytes, httpx.AsyncClient] = {}

    async def send(self, parcel: Parcel) -> str | None:
        """Returns why it failed, or None if the endpoint took it."""
        if refusal := self._hosts.refusal(parcel.url):
            return f"webhook_url: {refusal}"
        url = httpx.URL(parcel.url)
        body, headers = _signed(parcel)
        try:
            async with (
                asyncio.timeout(TIMEOUT_SECONDS),
                self._client(url).stream("POST", url, content=body, headers=headers) as answer,
            ):
                # Reading the answer lets the connection be used again.
                async for _ in answer.aiter_raw():
                    if answer.num_bytes_downloaded > MAX_ANSWER_BYTES:
                        break
        except TimeoutError:
            return f"no answer within {TIMEOUT_SECONDS} s"
        except httpx.HTTPError as error:
            return type(error).__name__
        return None if answer.is_success else f"status {answer.status_code}"

    async def close(self) -> None:
        for client in self._clients.values():
            await client.aclose()

    def _client(self, url: httpx.URL) -> httpx.AsyncClient:
        """A pool for each host, with no cap, so that no delivery queues behind one that hangs."""
        if url.netloc not in self._clients:
            self._clients[url.netloc] = httpx.AsyncClient(
                verify=self._tls,
                follow_redirects=False,
                trust_env=False,
                timeout=None,
                limits=httpx.Limits(max_connections=None, max_keepalive_connections=20),
            )
        return self._clients[url.netloc]


def _signed(parcel: Parcel) -> tuple[bytes, dict[str, str]]:
    now = datetime.now(UTC)
    # The same for every attempt at one version, so that the receiver can tell a repeat.
    message_id = "msg_" + hashlib.sha256(parcel.route).hexdigest()[:32]
    body = msgspec.json.encode({"type": "route.changed", "timestamp": now, "data": msgspec.Raw(parcel.route)})
    return body, {
        "content-type": "application/json",
        "webhook-id": message_id,
        "webhook-timestamp": str(int(now.timestamp())),
        "webhook-signature": Webhook(parcel.secret).sign(message_id, now, body.decode()),
    }
