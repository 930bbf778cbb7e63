import time
from contextlib import contextmanager

import pytest
from standardwebhooks import Webhook

from tests.support.outbox import event, types
from tests.support.parts import wait_for
from tests.support.receiver import HANG, Receiver
from twin.core.clock import Clock
from twin.core.errors import InputError
from twin.outbox.dispatcher import Dispatcher
from twin.outbox.housekeeping import register_targets
from twin.store.database import StoreError

SECRET = "whsec_" + "c2lnbmluZy1rZXktZm9yLXRlc3Rz" * 2


@contextmanager
def dispatching(twin, timeout_s=0.0):
    """On a clock that runs 100 times too fast, so that no back-off outlasts a poll."""
    dispatcher = Dispatcher(
        twin.site, twin.store, Clock(lambda: round(time.time() * 100_000) % 10**12)
    )
    register_targets(twin.site, twin.store)
    dispatcher.start()
    try:
        yield dispatcher
    finally:
        dispatcher.stop(timeout_s)


def test_a_receiver_that_fails_hangs_and_recovers_gets_each_event_in_order(bench, receiver):
    twin = bench(f'secret = "{SECRET}"\ntimeout = "2 s"')
    receiver.script.extend([503, HANG, 200, 500])
    twin.happen(event(), event("worsened"), event("resolved"))
    with dispatching(twin):
        wait_for(lambda: not twin.status().waiting, "delivery")
    bodies = [Webhook(SECRET).verify(r.content, r.headers) for r in receiver.requests]
    order = ["finding.opened", "finding.worsened", "finding.resolved"]
    assert [body["type"] for body in bodies] == sorted((b["type"] for b in bodies), key=order.index)
    assert list(dict.fromkeys(types(receiver))) == order
    assert len({(body["type"], body["id"]) for body in bodies}) == 3


def test_a_hanging_channel_delays_no_other_and_is_served_after_a_restart(bench, receiver):
    with Receiver() as other:
        twin = bench(f'timeout = "5 min"\n[alerts.other]\nkind = "webhook"\nurl = "{other.url}"')
        receiver.script.append(HANG)
        with dispatching(twin) as dispatcher:
            twin.happen(event())
            wait_for(lambda: receiver.requests, "the attempt that hangs")
            twin.happen(event("resolved"))
            dispatcher.wake()
            wait_for(lambda: not twin.status("other").waiting, "the other channel")
        assert len(other.accepted) == 2 and not receiver.accepted
        with dispatching(twin):
            wait_for(lambda: len(receiver.accepted) == 2, "the channel that hung")
    assert [r.content for r in receiver.accepted] == [r.content for r in other.accepted]


def test_stopping_sends_what_is_waiting(bench, receiver):
    twin = bench()
    with dispatching(twin, timeout_s=60):
        twin.happen(*(event(number=number) for number in range(5)))
    assert len(receiver.accepted) == 5


def test_the_threads_outlive_a_store_that_fails(bench, receiver, monkeypatch, caplog):
    def broken():
        raise StoreError("disk I/O error")

    twin = bench()
    with dispatching(twin):
        with monkeypatch.context() as patch:
            patch.setattr(twin.store, "read", broken)
            wait_for(lambda: "disk I/O error" in caplog.text, "the complaint")
        twin.happen(event())
        wait_for(lambda: receiver.accepted, "delivery")
    assert caplog.text.count("disk I/O error") == 1


def test_a_missing_secret_is_named_at_the_start(bench):
    with pytest.raises(InputError, match=r"alerts\.staff: The environment variable NOT_SET_HERE"):
        bench('token = { env = "NOT_SET_HERE" }')
