import csv
import json
import signal

import httpx

from tests.support.live import Running, stored_rows
from tests.support.parts import wait_for
from tests.support.receiver import Receiver
from twin.store import health


def test_a_real_chiller_through_mosquitto_gives_one_alert_and_the_findings_of_analyze(
    tmp_path, data, mosquitto, cli
):
    runs = [data / "rp1043" / f"{name}.csv" for name in ("normal", "non_condensables-4")]
    live = 'source = "bms"\ntopic = "plant/chiller"\nbaseline = { until = 2024-06-02T00:00:00Z }'
    text = (data / "rp1043" / "site.toml").read_text()
    site, folder = tmp_path / "site.toml", tmp_path / "data"
    messages = [
        (
            "plant/chiller",
            json.dumps({k: v if k == "timestamp" else float(v) for k, v in row.items()}),
        )
        for run in runs
        for row in csv.DictReader(run.read_text().splitlines())
    ]
    with Receiver() as staff:
        site.write_text(
            text.replace('kind = "chiller"', f'kind = "chiller"\n{live}')
            + f'[sources.bms]\nkind = "mqtt"\nurl = "{mosquitto.url}"\n'
            + f'[alerts.staff]\nkind = "webhook"\nurl = "{staff.url}"\n'
        )
        expected = json.loads(cli("analyze", site, *runs, "--json").out)["assets"]["chiller"]

        def status():
            return json.loads(cli("status", site, "--data-dir", folder, "--json").out)

        with Running(site, folder) as service:
            mosquitto.publish([*messages[:99], ("plant/chiller", "{\x1b[2J\n"), *messages[99:]])
            wait_for(
                lambda: status()["assets"]["chiller"]["samples"] == expected["samples"],
                "the last quarter-hour",
            )
            running = status()
            assert httpx.get(f"{running['service']['url']}healthz", trust_env=False).is_success
            assert cli("backup", site, tmp_path / "copy.db", "--data-dir", folder).code == 0
            service.process.send_signal(signal.SIGTERM)
            assert service.process.wait(60) == 0

    def brief(report):
        return [(f["id"], f["state"], f["onset"], f["opened"]) for f in report["findings"]]

    assert brief(running["assets"]["chiller"]) == brief(expected)
    opened = [r.body for r in staff.accepted if r.body["type"] == "finding.opened"]
    assert [(b["asset"], b["finding"]["fault"]) for b in opened] == [
        ("chiller", "non_condensables")
    ]
    assert (running["running"], status()["running"]) == (True, False)
    assert [each["payload"] for each in running["rejected"]] == ["{\x1b[2J\n"]
    assert stored_rows(folder) == len(messages)
    assert service.read(health.read_health).stopped
    assert "without waiting" not in service.log.read_text()
