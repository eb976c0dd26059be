"""The hosts to which the operator lets the service send webhooks."""

from collections.abc import Iterable

import httpx

from app.errors import InputError

DEFAULT_PORTS = {"http": 80, "https": 443}


class WebhookHosts:
    """Each is `host`, for any port, or `host:port`. httpx reads the URLs here, as it does when sending."""

    def __init__(self, hosts: Iterable[str] = ()) -> None:
        self._allowed = {_parse_host(host) for host in hosts}

    def refusal(self, url: str) -> str | None:
        """Why nothing may be sent to `url`, or None if it is allowed."""
        try:
            parsed = httpx.URL(url)
            host, port = parsed.raw_host, parsed.port
        except (httpx.InvalidURL, UnicodeError):
            return "is not a valid URL"
        if parsed.scheme not in DEFAULT_PORTS or not host or not (port is None or 0 < port < 65536):
            return "should be an http or https URL"
        if parsed.userinfo:
            return "should not hold a user name or password: deliveries are signed instead"
        if self._allowed.isdisjoint({(host, None), (host, port or DEFAULT_PORTS[parsed.scheme])}):
            return "its host is not on the operator's allow-list (--webhook-host)"
        return None


def _parse_host(text: str) -> tuple[bytes, int | None]:
    try:
        url = httpx.URL(f"//{text}")
        if url.raw_host and not url.userinfo and not set(text) & set("/*?# "):
            return url.raw_host, url.port
    except (httpx.InvalidURL, UnicodeError):
        pass
    raise InputError(f"--webhook-host should be a host or host:port, such as fleet.example.com, not {text!r}")
