import base64
import logging
import traceback
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import pytest
import standardwebhooks
from hypothesis import given
from hypothesis import strategies as st
from pydantic import ValidationError

from connectors.errors import InputError
from connectors.sinks.base import DeliveryError
from connectors.sinks.http import retry_after_s
from connectors.sinks.webhook import WebhookSettings
from tests.support.receiver import HANG, TRICKLE, Receiver

SECRET = "whsec_" + base64.b64encode(bytes(range(32))).decode()


def webhook(url, **keys):
    return WebhookSettings.model_validate({"kind": "webhook", "url": url, **keys}).open()


def failure(channel, alert):
    with pytest.raises(DeliveryError) as caught:
        channel.send(alert)
    return caught.value


def test_the_reference_library_verifies_the_signature(alert):
    with Receiver() as receiver:
        webhook(receiver.url, secret=SECRET).send(alert)
    (request,) = receiver.requests
    verifier = standardwebhooks.Webhook(SECRET)
    assert verifier.verify(request.content, request.headers) == alert.body
    assert request.headers["webhook-id"] == alert.id
    with pytest.raises(standardwebhooks.WebhookVerificationError):
        verifier.verify(request.content + b" ", request.headers)


def test_without_a_secret_it_is_unsigned(alert):
    with Receiver() as receiver:
        webhook(receiver.url, token="abc").send(alert)
    (request,) = receiver.requests
    assert "webhook-signature" not in request.headers
    assert request.headers["authorization"] == "Bearer abc"
    assert request.body == alert.body


@pytest.mark.parametrize(
    ("status", "retry"),
    [(500, True), (429, True), (401, True), (404, True), (599, True), (400, False), (410, False)],
)
def test_only_a_refusal_of_the_message_itself_is_final(alert, status, retry):
    with Receiver((status, {"retry-after": "120"}, b"")) as receiver:
        error = failure(webhook(receiver.url), alert)
    assert (error.retry, error.retry_after_s) == (retry, 120)
    assert str(status) in str(error)


def test_a_redirect_is_not_followed(alert):
    with Receiver() as elsewhere, Receiver((307, {"location": elsewhere.url}, b"")) as receiver:
        assert "redirects" in str(failure(webhook(receiver.url), alert))
    assert not elsewhere.requests


def test_retry_after_may_be_a_date():
    header = format_datetime(datetime.now(UTC) + timedelta(hours=1), usegmt=True)
    assert 3000 < retry_after_s(header) <= 3600
    assert retry_after_s("Sun, 06 Nov 1994 08:49:37 GMT") == 0


@given(st.text())
def test_any_retry_after_is_a_wait_or_ignored(header):
    assert (retry_after_s(header) or 0) >= 0


@pytest.mark.parametrize("answer", [HANG, TRICKLE])
def test_an_attempt_ends_in_time_and_the_next_works(alert, answer):
    with Receiver(answer) as receiver:
        channel = webhook(receiver.url, timeout="1 s")
        assert "no answer" in str(failure(channel, alert))
        channel.send(alert)
    assert len(receiver.accepted) == 1


def test_a_private_authority_is_trusted_only_when_named(alert, authority):
    context, ca_file = authority
    with Receiver(tls=context) as receiver:
        assert "not trusted" in str(failure(webhook(receiver.url), alert))
        webhook(receiver.url, ca_file=ca_file).send(alert)
    assert len(receiver.accepted) == 1


def test_no_part_of_the_url_reaches_logs_or_errors(alert, caplog):
    caplog.set_level(logging.DEBUG)
    with Receiver(200, (500, {"x-echo": "hunter2"}, b"hunter2")) as receiver:
        channel = webhook(f"http://me:hunter2@127.0.0.1:{receiver.port}/hunter2?key=hunter2")
        channel.send(alert)
        errors = [failure(channel, alert)]
    errors.append(failure(channel, alert))
    assert "refused" in str(errors[1])
    assert receiver.requests[0].headers["authorization"].startswith("Basic ")
    shown = caplog.text + "".join("".join(traceback.format_exception(error)) for error in errors)
    assert "hunter2" not in shown


@pytest.mark.parametrize(
    "keys",
    [
        {"url": "ftp://127.0.0.1/hunter2"},
        {"url": "http://127.0.0.1:hunter2/"},
        {"url": "http://127.0.0.1/hunter2\n"},
        {"secret": "hunter2"},
        {"timeout": "1 h"},
    ],
)
def test_bad_settings_are_refused_without_quoting_them(keys):
    with pytest.raises(ValidationError) as caught:
        webhook(**{"url": "http://127.0.0.1/", **keys})
    assert "hunter2" not in str(caught.value)


def test_settings_kept_elsewhere_are_checked_on_opening(monkeypatch, tmp_path):
    monkeypatch.setenv("HOOK_SECRET", "too short")
    with pytest.raises(InputError, match="whsec_"):
        webhook("http://127.0.0.1/", secret={"env": "HOOK_SECRET"})
    with pytest.raises(InputError, match="ca_file"):
        webhook("http://127.0.0.1/", ca_file=str(tmp_path / "absent.pem"))
