from tests.support.chaos import run_chaos
from tests.support.live import assert_same


def test_kills_outages_a_full_disk_clock_jumps_and_unruly_messages_change_nothing(tmp_path):
    """benchmarks/live_chaos.py is the same with 100,000 messages and ten kills."""
    after = run_chaos(tmp_path, machines=2, minutes=5, kills=2, broker_restarts=1)
    assert after.stored == after.sent
    for name, expected in after.expected_reports.items():
        assert_same(after.reports[name], expected)
    assert len(after.expected_events) == 3
    assert after.event_ids.keys() == after.expected_events
    assert all(len(ids) == 1 for ids in after.event_ids.values())
    assert after.influx_windows == after.expected_windows
    assert after.counters["rejected"] > 0 and after.counters["future"] > 0
    assert after.exit_code == 0
