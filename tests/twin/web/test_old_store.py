"""A store of the first format, through all that a team does. Its readings are simulated."""

import gzip
import json

from connectors.sources.base import Row
from tests.support.live import Rig
from tests.support.sample_store import FOLDER
from tests.twin.store.test_format import contents, unpacked
from tests.twin.web.driven import clock_of, page_of, run_on
from tests.twin.web.plant import USERS, act_as, visible_text
from twin.core.display import moment
from twin.core.windows import DAY_MS
from twin.planning.digest import send_when_due

NAME = "format-1-plant"


def test_a_format_1_store_goes_through_it_all_and_keeps_its_record(tmp_path):
    before = contents(folder := unpacked(NAME, tmp_path))
    later = json.loads(gzip.decompress((FOLDER / f"{NAME}.later.json.gz").read_bytes()))
    rows = [Row(*row) for row in later]
    repaired_ms = rows[0].time_ms + DAY_MS
    rig = Rig(folder, f"{(FOLDER / f'{NAME}.toml').read_text()}\n[web]\n{USERS}", rows[0].time_ms)
    with rig.store, page_of(rig) as client:

        def post(path, **body):
            return client.post(f"/api/v1/{path}", json=body).raise_for_status()

        def get(path):
            return client.get(f"/api/v1/{path}").raise_for_status().json()

        run_on(rig, [row for row in rows if row.time_ms < repaired_ms])
        send_when_due(rig.site, rig.store, clock_of(rig))
        act_as(client, "technician")
        jobs = {job["action"]: job for job in get("plan")["recommendations"]}
        leak, standby = jobs["repair_leak"], jobs["reduce_standby_loss"]
        assert (leak["status"], leak["note"], leak["history"]) == (
            "acknowledged",
            "Work order 17",
            [],
        )
        assert "Note: Work order 17" in client.get("/plan").text
        post(f"jobs/{leak['id']}/assign", assignee="technician", work_order="17")
        post(f"jobs/{leak['id']}/close", found="confirmed", time=moment(repaired_ms).isoformat())
        post(f"jobs/{standby['id']}/close", found="nothing")
        assert (
            post("services/1/outcome", found="confirmed").json()["details"]["fault"]
            == "wasted_water"
        )
        mistake = post("assets/tower/services", action="service_tower").json()
        client.delete(f"/api/v1/services/{mistake['id']}").raise_for_status()
        act_as(client, "supervisor")
        post("assets/tower/out-of-service", note="Drained")

        run_on(rig, [row for row in rows if row.time_ms >= repaired_ms])
        (tank,) = get("findings?asset=tank")
        assert (tank["id"], tank["resolution"]) == (standby["finding_id"], "withdrawn")
        post("assets/precooler/recalibrate", start=moment(repaired_ms).isoformat())
        run_on(rig, [])
        rate = get("outcomes")["hit_rate"]
        assert (rate["confirmed"], rate["nothing"]) == (2, 1)
        results = {
            each["service"]["asset"]: each["outcome"] for each in get("plan")["verifications"]
        }
        assert results == {"machine": "fixed", "precooler": "fixed", "tank": "no_finding"}
        for path in (
            "plan",
            "api/v1/plan.ics",
            *(f"machine?id={name}" for name in rig.site.assets),
        ):
            client.get(f"/{path}").raise_for_status()
        assert "The twin was right 2 of 3" in visible_text(client.get("/log").text)
        rig.now_ms += 7 * DAY_MS
        assert send_when_due(rig.site, rig.store, clock_of(rig))
        assert rig.counters()["failures"] == 0

    after = contents(folder)
    for table, columns in {"decisions": 5, "events": 6, "findings": 2, "services": 7}.items():
        assert {row[:columns] for row in before[table]} <= {row[:columns] for row in after[table]}
