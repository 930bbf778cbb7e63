"""Apprise fixes the hosts of Slack and PagerDuty, so their addresses are parsed but not used."""

import email
import email.policy
import logging
from types import SimpleNamespace

import pytest
from aiosmtpd.controller import Controller

from connectors.errors import InputError
from connectors.sinks.apprise import AppriseSettings
from connectors.sinks.base import DeliveryError
from tests.support.parts import free_port
from tests.support.receiver import HANG, Receiver


def channel(url, **keys):
    return AppriseSettings.model_validate({"kind": "apprise", "url": url, **keys}).open()


def ntfy(receiver, **keys):
    return channel(f"ntfy://me:hunter2@127.0.0.1:{receiver.port}/hunter2?mode=private", **keys)


def test_ntfy_gets_the_text_as_it_is(alert):
    with Receiver() as receiver:
        ntfy(receiver).send(alert)
    (request,) = receiver.requests
    assert request.body["title"].startswith('Chiller "A", <b>roof</b> Bcc:')
    assert request.body["message"].endswith("It is 3 °C off.")
    assert "x-markdown" not in request.headers


def test_teams_gets_no_markup_or_mention_from_a_name(alert, authority, monkeypatch):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", authority[1])
    with Receiver(tls=authority[0]) as receiver:
        channel(f"workflows://127.0.0.1:{receiver.port}/flow/signature").send(alert)
    card = receiver.requests[0].body["attachments"][0]["content"]
    assert "entities" not in card["msteams"]
    assert len(card["body"]) == 2
    for block in card["body"]:
        assert "Chiller" in block["text"]
        assert "[x](y)" not in block["text"]


@pytest.mark.parametrize("routing", ["", "/cu/12"])
def test_the_whole_teams_address_is_posted_to_as_it_was_pasted(alert, monkeypatch, routing):
    """Apprise takes such an address only with Microsoft's hosts, so the request is not sent."""
    posts = []

    def post(url, params, **_):
        posts.append((url, params["sig"], params["api-version"]))
        return SimpleNamespace(status_code=202, content=b"")

    monkeypatch.setattr("requests.post", post)
    address = (
        "https://default0a.1b.environment.api.powerplatform.com:443/powerautomate/automations"
        f"/direct{routing}/workflows/0123abcd/triggers/manual/paths/invoke"
    )
    query = "?api-version=1&sp=%2Ftriggers%2Fmanual%2Frun&sv=1.0&sig=Ab-c_9"
    channel(address + query).send(alert)
    assert posts == [(address, "Ab-c_9", "1")]


def test_a_retired_teams_address_that_fails_says_what_to_paste(alert, authority, monkeypatch):
    monkeypatch.setenv("REQUESTS_CA_BUNDLE", authority[1])
    with Receiver(404, tls=authority[0]) as receiver, pytest.raises(DeliveryError, match="whole"):
        channel(f"workflows://127.0.0.1:{receiver.port}/flow/signature").send(alert)


def test_email_is_plain_text_and_a_name_adds_no_header(alert):
    envelopes = []

    async def keep(server, session, envelope):
        envelopes.append(envelope)
        return "250 OK"

    server = Controller(
        SimpleNamespace(handle_DATA=keep), "127.0.0.1", free_port(), ready_timeout=60
    )
    server.start()
    try:
        query = "smtp=127.0.0.1&from=twin@example.org&to=staff@example.org&mode=insecure"
        channel(f"mailto://127.0.0.1:{server.port}?{query}").send(alert)
    finally:
        server.stop()
    (envelope,) = envelopes
    message = email.message_from_bytes(envelope.content, policy=email.policy.default)
    assert envelope.rcpt_tos == ["staff@example.org"]
    assert message["bcc"] is None
    assert message.get_content_type() == "text/plain"
    assert '"A", <b>roof</b>' in message.get_content()


@pytest.mark.parametrize(
    ("url", "service"),
    [
        ("slack://T00000000/B00000000/XXXXXXXXXXXXXXXXXXXXXXXX", "Slack"),
        ("https://hooks.slack.com/services/T00000000/B00000000/XXXXXXXXXXXXXXXXXXXXXXXX", "Slack"),
        ("pagerduty://integration@key", "Pager Duty"),
    ],
)
def test_addresses_are_understood(alert, url, service):
    assert channel(url).service_for(alert).service_name == service


def test_pagerduty_is_set_to_resolve_the_incident_it_opened(alert):
    pagerduty = channel("pagerduty://integration@key")
    service = pagerduty.service_for(alert)
    assert (service.action, service.dedup) == ("trigger", alert.incident)
    service = pagerduty.service_for(alert._replace(id="evt_2", closes=True))
    assert (service.action, service.dedup) == ("resolve", alert.incident)


def test_failures_are_raised_and_hold_no_secret(alert, caplog):
    caplog.set_level(logging.DEBUG)
    with Receiver(503, 400, HANG) as receiver:
        service = ntfy(receiver, timeout="2 s")
        for reason, retry in [("HTTP 503", True), ("HTTP 400", False), ("no answer", True)]:
            with pytest.raises(DeliveryError, match=reason) as caught:
                service.send(alert)
            assert caught.value.retry is retry
    with pytest.raises(DeliveryError, match="could not connect"):
        service.send(alert)
    with pytest.raises(InputError, match="cannot use") as refused:
        channel("nosuchservice://hunter2")
    assert "hunter2" not in caplog.text + str(refused.value)
