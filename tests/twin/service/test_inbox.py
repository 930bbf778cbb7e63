import threading

from connectors.sources.base import Delivery, Row
from tests.support.parts import wait_for
from twin.service.inbox import Inbox


def flood(inbox, count):
    def put():
        for number in range(count):
            inbox.put("bms", Delivery([Row("ch1", number, {})]))

    thread = threading.Thread(target=put, daemon=True)
    thread.start()
    return thread


def test_a_full_queue_holds_the_source_back_and_loses_nothing():
    inbox, taken = Inbox(capacity=50), []
    source = flood(inbox, 500)
    wait_for(lambda: len(inbox) == 50, "the queue to fill")
    assert source.is_alive()
    while len(taken) < 500:
        batch = inbox.take(60)
        assert 0 < len(batch) <= 50
        taken += [delivery.rows[0].time_ms for _, delivery in batch]
    assert taken == list(range(500))


def test_shutdown_frees_a_source_that_is_held_back():
    inbox = Inbox(capacity=5)
    source = flood(inbox, 20)
    wait_for(lambda: len(inbox) == 5, "the queue to fill")
    inbox.stop_blocking()
    source.join(60)
    assert len(inbox.take(0)) == 20
