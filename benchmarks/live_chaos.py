"""Ten kill -9s, broker restarts, outages, a full disk and clock jumps, in 100,000 messages.

python -m benchmarks.live_chaos [SEED]
"""

import sys
import tempfile
from pathlib import Path

from tests.support.chaos import run_chaos
from tests.support.live import assert_same

KILLS, BROKER_RESTARTS = 10, 3


def same(report, expected) -> bool:
    try:
        assert_same(report, expected)
    except AssertionError as difference:
        print(difference, file=sys.stderr)
        return False
    return True


def main(seed: int = 0) -> None:
    with tempfile.TemporaryDirectory() as folder:
        after = run_chaos(Path(folder), 9, 1, KILLS, BROKER_RESTARTS, seed)
    alike = sum(same(after.reports[name], each) for name, each in after.expected_reports.items())
    sent, counted = after.event_ids.keys(), after.counters
    results = {
        "Distinct readings published": after.sent,
        "Readings lost": after.sent - after.stored,
        "Machines whose findings differ from an undisturbed run": len(after.reports) - alike,
        "Events of an undisturbed run": len(after.expected_events),
        "Events missing at the webhook": len(after.expected_events - sent),
        "Events beyond those": len(sent - after.expected_events),
        "Events with two ids": sum(len(ids) > 1 for ids in after.event_ids.values()),
        "Quarter-hours missing in InfluxDB": after.expected_windows - after.influx_windows,
        "Duplicate and stray future-dated rows received": counted["rows"] - after.sent,
        "Malformed messages": counted["rejected"],
        "Replays for late readings": counted["replays"],
    }
    print("| Measure | Result |\n| --- | --- |")
    for name, count in results.items():
        print(f"| {name} | {count:,} |")
    print(f"| SIGTERM to exit | {after.stop_seconds:.1f} s, code {after.exit_code} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
