import json

import pytest

from tests.support.outbox import Bench, event
from tests.support.parts import closed_port
from tests.support.receiver import Receiver


@pytest.fixture
def site(tmp_path):
    """Its channel "pager" answers; nothing listens for "staff"."""
    with Receiver() as pager:
        twin = Bench(
            tmp_path,
            f'[alerts.pager]\nkind = "webhook"\nurl = "{pager.url}"\nmin_urgency = "critical"\n'
            f'[alerts.staff]\nkind = "webhook"\nurl = "http://127.0.0.1:{closed_port()}/s3cret"',
        )
        with twin.store:
            yield twin, pager


def test_a_test_alert_ignores_routing_and_reports_each_channel(cli, site):
    twin, pager = site
    code, out, err = cli("alert", "test", twin.file)
    assert code == 1 and "s3cret" not in out + err
    assert out.splitlines() == ["pager: delivered.", "staff: not delivered: connection refused."]
    assert pager.accepted[0].body["type"] == "test"
    assert cli("alert", "test", twin.file, "--channel", "pager").code == 0


def test_undelivered_alerts_are_listed_retried_and_discarded(cli, site):
    twin, _ = site
    twin.happen(event(), event(asset="ch2"))
    twin.deliver()
    out = cli("alert", "list", twin.file).out
    assert "alerts.staff: 2 waiting. Failing since 2025-06-02 12:00: connection refused." in out
    assert "Chiller ch2: Condenser fouling" in out
    assert cli("alert", "retry", twin.file).out == "Queued 2 alerts.\n"
    assert twin.status().next_attempt is None
    first = json.loads(cli("alert", "list", twin.file, "--json").out)["undelivered"][0]
    assert cli("alert", "discard", twin.file, "--id", first["id"]).out == "Discarded 1 alert.\n"
    assert twin.status().waiting == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["test", "--channel", "staf"], 'Did you mean "staff"?'),
        (["retry", "--channel", "staf"], 'Did you mean "staff"?'),
        (["retry", "--id", "evt_0"], "No undelivered alert"),
        (["discard"], "Say what to discard"),
    ],
)
def test_bad_input_is_named(cli, site, arguments, message):
    code, _, err = cli("alert", arguments[0], site[0].file, *arguments[1:])
    assert code == 2 and message in err


def test_a_site_without_channels_is_told_so(cli, tmp_path):
    twin = Bench(tmp_path, "")
    twin.store.close()
    code, _, err = cli("alert", "test", twin.file)
    assert code == 2 and "[alerts.NAME]" in err
