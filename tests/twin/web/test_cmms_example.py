"""examples/cmms.py against the real service, with the site-file lines that it gives."""

import runpy
import textwrap
import threading
from pathlib import Path

import httpx

from tests.support.parts import wait_for
from tests.twin.web.plant import FOULED_API, SITE, TOKEN, cleaning_job
from twin.store.outbox.incidents import delete_job_state

EXAMPLE = Path(__file__).parents[3] / "examples" / "cmms.py"
SECRET = "whsec_" + "A" * 32


def test_a_due_job_becomes_a_work_order_whose_completion_closes_it(
    serve, tmp_path, monkeypatch, capsys
):
    example = runpy.run_path(str(EXAMPLE))
    monkeypatch.setenv("CMMS_TOKEN", TOKEN)
    monkeypatch.setenv("WEBHOOK_SECRET", SECRET)
    orders = example["WorkOrders"](folder := tmp_path / "orders")

    class Later:
        """The listener must hold its port before the twin starts, and so before its address."""

        def on_event(self, event):
            bridge.on_event(event)

    with example["listener"](Later(), SECRET, 0) as server:
        url = f"http://127.0.0.1:{server.server_port}/"
        tables = textwrap.dedent(example["__doc__"].split("site file:")[1].split("With those")[0])
        client = serve(tables.replace("http://127.0.0.1:8090/", url), SITE.replace("= 400", "= 40"))
        client.headers["Authorization"] = f"Bearer {TOKEN}"
        bridge = example["Bridge"](client.service.url, TOKEN, orders)
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            assert httpx.post(url, json={"type": "job.due"}, trust_env=False).status_code == 401
            job = cleaning_job(client)
            with client.service.store.write() as db:  # the store was planned without this channel
                delete_job_state(db, job["id"])
            client.post(f"/api/v1/jobs/{job['id']}/reopen")
            number = wait_for(lambda: cleaning_job(client)["work_order"], "the work order")
            assert orders.find(number=number)["job"] == job["id"]

            options = ["--twin", client.service.url, "--folder", str(folder)]
            report = ["complete", number, "confirmed", "--cost=630", "--technician=Night shift"]
            for _ in range(2):
                example["main"]([*options, *report])
            assert capsys.readouterr().out.count("Waiting to see whether it worked") == 2
            wait_for(lambda: not client.get("/api/v1/alerts/undelivered").json(), "delivery")
        finally:
            server.shutdown()
    assert orders.find(number=number)["state"] == "done"
    (done,) = client.get(FOULED_API).json()["verifications"]
    assert (done["service"]["cost"], done["details"]["by"]) == (630, "Night shift, through cmms")
    assert client.get("/api/v1/outcomes").json()["hit_rate"]["confirmed"] == 1
