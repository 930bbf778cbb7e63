"""Writes the small store that every later release has to open, and the site file it goes with.

python -m tests.support.sample_store

Run it only while this format is unreleased, or to add a sample of a new one.
"""

import gzip
import tempfile
from pathlib import Path

from connectors.sources.base import Delivery, Rejection
from tests.support.live import Rig, chiller, day, during, gas, site_text, stream
from twin.core.display import moment
from twin.planning.actions import record_service
from twin.planning.planner import Planner
from twin.store import schema
from twin.store.backup import back_up
from twin.store.recalibrations import request_recalibration

FOLDER = Path(__file__).parents[1] / "twin" / "store" / "samples"
LAST_DAY = 12
_SITE = site_text(
    chiller("ch1"),
    webhook="https://staff.invalid/",
    service='keep_readings = "1 day"\nkeep_quarter_hours = "2 days"',
)


def readings():
    """Simulated: a fault that was mended, and one that stands. They go on past the sample."""
    return stream(gas(5, 7), gas(10, LAST_DAY + 0.5), days=LAST_DAY + 3, minutes=15)


def main():
    with tempfile.TemporaryDirectory() as scratch:
        rig = Rig(Path(scratch), _SITE, day(LAST_DAY + 0.1))
        rig.feed(during(readings(), 0, 9), 96)
        with rig.store.write() as db:
            request_recalibration(db, "ch1", day(0), day(4.75), rig.now_ms, "A longer baseline")
        rig.feed(during(readings(), 9, LAST_DAY), 96)
        rejection = Rejection("plant/ch1", "not a JSON object", b"offline")
        rig.intake.commit([("bms", Delivery([], [rejection]))], rig.now_ms)
        action = rig.site.assets["ch1"].fault("non_condensables").action
        record_service(rig.store, rig.site, "ch1", action, time=moment(day(7)), cost=400.0)
        Planner(rig.site, rig.store).refresh()
        back_up(rig.store, copy := Path(scratch) / "copy.db")
        rig.store.close()
        FOLDER.mkdir(exist_ok=True)
        name = f"format-{schema.VERSION}"
        (FOLDER / f"{name}.db.gz").write_bytes(gzip.compress(copy.read_bytes(), mtime=0))
        (FOLDER / f"{name}.toml").write_text(_SITE)


if __name__ == "__main__":
    main()
