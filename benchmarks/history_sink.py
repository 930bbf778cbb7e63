"""What it costs to copy a fleet's quarter-hour to InfluxDB. It needs `influxd`.

Run from the project's folder: python -m benchmarks.history_sink [MACHINES]
"""

import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

from benchmarks.simulated_machines import in_one_step
from tests.support.influxdb import InfluxDB
from twin.config.loader import parse_site
from twin.config.site import Site
from twin.core.clock import WALL_CLOCK
from twin.core.results import AssetReport
from twin.core.windows import WINDOW_MS, Windows
from twin.outbox.history_sender import HistorySender
from twin.outbox.housekeeping import register_targets
from twin.outbox.intake import Outbox
from twin.outbox.status import outbox_status
from twin.simulation.scenario import Scenario
from twin.simulation.telemetry import simulate
from twin.store.assets import save_report
from twin.store.database import Store
from twin.store.windows import save_windows

POINTS = {
    "kW": ["power"],
    "degC": [
        *(f"{water}_{way}_temp" for water in ("chw", "cw") for way in ("entering", "leaving")),
        "liquid_temp",
        "suction_temp",
        "discharge_temp",
    ],
    "L/s": ["chw_flow", "cw_flow"],
    "barg": ["suction_pressure", "discharge_pressure"],
}


def fleet(machines: int, tables: str = "") -> Site:
    keys = 'kind = "chiller"\nrefrigerant = "R134a"\ncondenser = "water"\n' + "".join(
        f'points.{name} = {{ from = "{name}", unit = "{unit}" }}\n'
        for unit, names in POINTS.items()
        for name in names
    )
    return parse_site("".join(f"[assets.m{n}]\n{keys}" for n in range(machines)) + tables)


def analysed_window() -> tuple[Windows, AssetReport]:
    """One quarter-hour of a simulated chiller that has its baseline."""
    site = fleet(1)
    asset = site.assets["m0"]
    run = simulate(site, Scenario(days=12, step=timedelta(minutes=5), weather="tropical"))
    step = in_one_step(site, asset.id, run.readings(asset))
    judged = step.windows.select(step.windows["power.expected"] > 0)
    return judged.select(slice(-1, None)), step.report


def main(machines: int) -> None:
    window, status = analysed_window()

    with (
        tempfile.TemporaryDirectory() as folder,
        InfluxDB(Path(folder)) as server,
        Store(folder, create=True) as store,
    ):
        sink = f'[sinks.history]\nkind = "influxdb"\nurl = "{server.url}"\ndatabase = "twin"'
        site = fleet(machines, sink)
        register_targets(site, store)
        sender, outbox = HistorySender(site, "history", store, WALL_CLOCK), Outbox(site)
        with store.write() as db:
            for asset_id in site.assets:
                save_report(db, asset_id, status)
                save_windows(db, asset_id, window)
            began = time.process_time()
            for asset_id in site.assets:
                outbox.step(db, asset_id, window, [], WALL_CLOCK.now_ms())
        queued = time.process_time()
        while sender.send_next():
            pass
        sent = time.process_time()
        with store.read() as db:
            (state,) = outbox_status(db, site)
        assert state.ok and not state.waiting, state
        series = server.query("SHOW SERIES EXACT CARDINALITY", "twin")
    print("| Machines | Series | CPU to queue | CPU to send | Share of one core |")
    print("| --- | --- | --- | --- | --- |")
    print(
        f"| {machines:,} | {sum(each['values'][0][-1] for each in series):,} "
        f"| {queued - began:.2f} s | {sent - queued:.1f} s "
        f"| {(sent - began) / (WINDOW_MS / 1000):.1%} |"
    )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5000)
