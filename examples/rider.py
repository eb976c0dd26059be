"""Book a ride and follow it to its end.

    python examples/rider.py 45.004,-29.999 44.990,-30.018

ERIDE_URL names the service, and ERIDE_CLIENT_KEY holds the client key if it has one.
"""

import json
import os
import sys
import uuid

import httpx


def point(text: str) -> dict[str, float]:
    lat, lon = text.split(",")
    return {"lat": float(lat), "lon": float(lon)}


def ride(api: httpx.Client, pickup: str, dropoff: str) -> None:
    # Sending the same key again, after a lost answer, returns the first booking and makes no second one.
    answer = api.post(
        "/requests",
        json={"pickup": point(pickup), "dropoff": point(dropoff)},
        headers={"Idempotency-Key": str(uuid.uuid4())},
    )
    if not answer.is_success:
        sys.exit(answer.json()["detail"])
    booking = answer.json()

    # The token opens this request alone, so it is safe to hand to the rider's phone.
    api.headers["Authorization"] = f"Bearer {booking['token']}"
    with api.stream("GET", f"/requests/{booking['id']}/events", timeout=None) as events:
        for line in events.raise_for_status().iter_lines():
            if line.startswith("data:"):
                request = json.loads(line.removeprefix("data:"))
                facts = ("vehicle_id", "pickup_eta", "dropoff_eta", "reason")
                print(request["status"], *(f"{name}={request[name]}" for name in facts if request[name]))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    with httpx.Client(base_url=os.environ.get("ERIDE_URL", "http://127.0.0.1:8000")) as client:
        if key := os.environ.get("ERIDE_CLIENT_KEY"):
            client.headers["Authorization"] = f"Bearer {key}"
        ride(client, *sys.argv[1:])
