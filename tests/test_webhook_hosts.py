import pytest

from app.errors import InputError
from app.webhook_hosts import WebhookHosts

HOSTS = WebhookHosts(["Fleet.example", "depot.example:443", "[::1]:8080"])


@pytest.mark.parametrize(
    "url",
    ["https://fleet.example/a?b=c", "http://FLEET.example:81", "https://depot.example", "http://[::1]:8080/"],
)
def test_listed_hosts_are_allowed(url):
    assert HOSTS.refusal(url) is None


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("https://other.example", "allow-list"),
        ("https://van.fleet.example", "allow-list"),
        ("https://fleet.example.other.example", "allow-list"),
        ("https://other.example/#fleet.example", "allow-list"),
        ("http://depot.example", "allow-list"),
        ("https://fleet.example@other.example", "user name"),
        ("ftp://fleet.example", "http or https"),
        ("fleet.example", "http or https"),
        ("http://fleet.example:99999", "http or https"),
        ("http://fleet.example/\n", "not a valid URL"),
    ],
)
def test_all_else_is_refused(url, cause):
    assert cause in HOSTS.refusal(url)


@pytest.mark.parametrize(
    "host", ["", "*", "https://fleet.example", "fleet.example/hooks", "a:b", "me@fleet.example"]
)
def test_an_entry_must_be_a_bare_host(host):
    with pytest.raises(InputError, match="--webhook-host"):
        WebhookHosts([host])
