"""Sign a vehicle on, wait for routes, and confirm each stop when it is due. Ctrl-C signs it off.

    python examples/driver.py van-1 45.004,-29.999 [WEBHOOK_URL]

ERIDE_URL names the service, and ERIDE_API_KEY holds the operator's key if it has one.
A real app reports its GPS position, and confirms when the driver says so; this one trusts the estimates.
"""

import os
import sys
from datetime import datetime
from typing import Any
from urllib.parse import quote

import httpx

REPORT_SECONDS = 30


def sign_on(api: httpx.Client, vehicle: str, place: str, webhook_url: str | None = None) -> None:
    lat, lon = place.split(",")
    terms = {"position": {"lat": float(lat), "lon": float(lon)}, "capacity": 4, "webhook_url": webhook_url}
    answer = api.put(vehicle, json=terms)
    if not answer.is_success:
        sys.exit(answer.json()["detail"])
    # The token opens this vehicle alone, so the driver's phone never needs the operator's key.
    api.headers["Authorization"] = f"Bearer {answer.json()['token']}"
    print("signed on", *([answer.json()["webhook_secret"]] if webhook_url else []), flush=True)


def drive(api: httpx.Client, vehicle: str) -> None:
    latest = api.get(f"{vehicle}/route").raise_for_status()
    while True:
        route, clock = latest.json(), api.get("/clock").json()
        now, wait = datetime.fromisoformat(clock["now"]), float(REPORT_SECONDS)
        if route["stops"]:
            stop = route["stops"][0]
            wait = min(wait, (datetime.fromisoformat(stop["eta"]) - now).total_seconds())
        if wait <= 0:
            confirm(api, vehicle, stop)
            latest = api.get(f"{vehicle}/route").raise_for_status()
            continue
        if not route["stops"]:
            lon, lat = route["geometry"]["coordinates"][0]
            api.post(f"{vehicle}/position", json={"position": {"lat": lat, "lon": lon}}).raise_for_status()
        # The service holds this call until the route changes, or answers 304 when the time is up.
        held = {"If-None-Match": latest.headers["ETag"]}
        answer = api.get(f"{vehicle}/route", params={"wait": wait / clock["speed"]}, headers=held)
        if answer.status_code != 304:
            latest = answer.raise_for_status()


def confirm(api: httpx.Client, vehicle: str, stop: dict[str, Any]) -> None:
    answer = api.post(f"{vehicle}/stops/{stop['id']}", json={"outcome": "done"})
    if answer.status_code == 409:  # Cancelled, or given to another vehicle: take nobody on board.
        print(stop["kind"], "withdrawn", flush=True)
    else:
        answer.raise_for_status()
        print(stop["kind"], "done", flush=True)


if __name__ == "__main__":
    if len(sys.argv) not in (3, 4):
        sys.exit(__doc__)
    path = f"/vehicles/{quote(sys.argv[1], safe='')}"
    url = os.environ.get("ERIDE_URL", "http://127.0.0.1:8000")
    with httpx.Client(base_url=url, timeout=2 * REPORT_SECONDS) as client:
        if key := os.environ.get("ERIDE_API_KEY"):
            client.headers["Authorization"] = f"Bearer {key}"
        sign_on(client, path, *sys.argv[2:])
        try:
            drive(client, path)
        except KeyboardInterrupt:
            client.delete(path)
