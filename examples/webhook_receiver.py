"""Receive a vehicle's route changes, and check that the service signed them.

    WEBHOOK_SECRET=whsec_... python examples/webhook_receiver.py 9000

Start the service with `--webhook-host 127.0.0.1:9000`. The secret is in the answer that registers a vehicle
with `"webhook_url": "http://127.0.0.1:9000/"`.
"""

import os
import sys

import uvicorn
from fastapi import FastAPI, HTTPException, Request
from standardwebhooks import Webhook, WebhookVerificationError

app = FastAPI()
newest_versions: dict[str, int] = {}


@app.post("/", status_code=204)
async def route_changed(request: Request) -> None:
    try:
        event = Webhook(os.environ["WEBHOOK_SECRET"]).verify(await request.body(), dict(request.headers))
    except (WebhookVerificationError, ValueError) as error:
        raise HTTPException(401, "the signature does not match") from error
    route = event["data"]
    # Delivery is at least once, so a route may come again, or after a newer one.
    if route["version"] > newest_versions.get(route["vehicle_id"], -1):
        newest_versions[route["vehicle_id"]] = route["version"]
        print(route["vehicle_id"], [stop["kind"] for stop in route["stops"]], flush=True)


if __name__ == "__main__":
    if len(sys.argv) != 2 or "WEBHOOK_SECRET" not in os.environ:
        sys.exit(__doc__)
    uvicorn.run(app, host="127.0.0.1", port=int(sys.argv[1]), log_level="warning")
