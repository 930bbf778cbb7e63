"""A bridge to a CMMS (computerised maintenance management system), worked through.

A job that falls due becomes a work order, and completing the work order closes the job. Here the
CMMS is a folder with a JSON file for each work order: replace `WorkOrders` with calls to yours.

In the site file:

    [web.users.cmms]
    role = "work"
    token = { env = "CMMS_TOKEN" }

    [alerts.cmms]
    kind = "webhook"
    url = "http://127.0.0.1:8090/"
    secret = { env = "WEBHOOK_SECRET" }
    events = ["job.*", "service.verified"]

With those two variables set, and after `pip install httpx standardwebhooks`:

    python examples/cmms.py listen
    python examples/cmms.py complete WO-1 confirmed --cost 630 --technician "Night shift"
"""

import argparse
import json
import os
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import httpx
from standardwebhooks import Webhook, WebhookVerificationError

MOST_BODY_BYTES = 2**20


class WorkOrders:
    def __init__(self, folder):
        self._folder = Path(folder)
        self._folder.mkdir(exist_ok=True)

    def all(self):
        return [json.loads(path.read_text()) for path in sorted(self._folder.glob("WO-*.json"))]

    def find(self, **keys):
        return next((order for order in self.all() if keys.items() <= order.items()), None)

    def create(self, **fields):
        return self.save({"number": f"WO-{len(self.all()) + 1}", "state": "open", **fields})

    def save(self, order):
        (self._folder / f"{order['number']}.json").write_text(json.dumps(order, indent=2))
        return order


class Bridge:
    def __init__(self, twin_url, token, orders):
        self._orders = orders
        self._twin = httpx.Client(
            base_url=f"{twin_url.rstrip('/')}/api/v1/",
            headers={"Authorization": f"Bearer {token}"},
            timeout=10,
            trust_env=False,
        )

    def on_event(self, event):
        """An event may come twice, so each step is safe to repeat."""
        if not (job := event.get("job")):
            return
        order = self._orders.find(job=job["id"])
        if event["type"] == "job.due":
            order = order or self._orders.create(
                job=job["id"], title=event["title"], due=job["due"], instructions=job["check"]
            )
            answer = self._twin.post(
                f"jobs/{job['id']}/assign", json={"work_order": order["number"]}
            )
            if answer.status_code != 404:  # the job has ended since, and job.closed follows
                answer.raise_for_status()
        elif order is None:
            return
        elif event["type"] == "job.changed":
            state = "cancelled" if job["status"] == "dismissed" else "open"
            state = "done" if order["state"] == "done" else state
            self._orders.save(order | {"assignee": job["assignee"], "state": state})
        elif event["type"] == "job.closed":
            # Without a service, the readings ended it. It can still be completed, to log the work.
            state = "done" if event["service"] else "not needed"
            self._orders.save(order | {"state": state})
        elif event["type"] == "service.verified":
            self._orders.save(order | {"result": event["service"]["summary"]})

    def complete(self, number, found, cost=None, technician=""):
        """`found` is "confirmed", "nothing" or "other". Returns the twin's service record."""
        if (order := self._orders.find(number=number)) is None:
            raise SystemExit(f"There is no work order {number}.")
        report = {"found": found, "cost": cost, "technician": technician, "work_order": number}
        answer = self._twin.post(f"jobs/{order['job']}/close", json=report)
        if answer.is_error:
            raise SystemExit(f"The twin answered {answer.status_code}: {answer.text}")
        return answer.json()


def listener(bridge, secret, port):
    class Handler(BaseHTTPRequestHandler):
        timeout = 10

        def do_POST(self):
            body = self.rfile.read(min(int(self.headers["content-length"] or 0), MOST_BODY_BYTES))
            try:
                bridge.on_event(Webhook(secret).verify(body, dict(self.headers)))
                self.send_response(204)
            except WebhookVerificationError:
                self.send_response(401)
            except httpx.HTTPError as error:
                self.log_error("%s", error)
                self.send_response(503)  # the twin sends the event again
            self.end_headers()

    return HTTPServer(("127.0.0.1", port), Handler)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--twin", default="http://127.0.0.1:8080")
    parser.add_argument("--folder", default="work-orders")
    commands = parser.add_subparsers(dest="command", required=True)
    commands.add_parser("listen").add_argument("--port", type=int, default=8090)
    complete = commands.add_parser("complete")
    complete.add_argument("number")
    complete.add_argument("found", choices=["confirmed", "nothing", "other"])
    complete.add_argument("--cost", type=float)
    complete.add_argument("--technician", default="")
    given = parser.parse_args(arguments)
    bridge = Bridge(given.twin, os.environ["CMMS_TOKEN"], WorkOrders(given.folder))
    if given.command == "listen":
        listener(bridge, os.environ["WEBHOOK_SECRET"], given.port).serve_forever()
    else:
        print(bridge.complete(given.number, given.found, given.cost, given.technician)["summary"])


if __name__ == "__main__":
    main()
