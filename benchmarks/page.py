"""The processor time that the page takes to answer, for a small fleet and a large one.

python -m benchmarks.page [MACHINES]
"""

import statistics
import sys
import tempfile
import time
from dataclasses import replace

import httpx

from benchmarks.simulated_machines import in_one_step
from twin.cli.demo.campus import SCENARIO, demo_site
from twin.planning.planner import Planner
from twin.planning.stored import read_plan
from twin.simulation.telemetry import simulate
from twin.store.assets import read_report, save_report
from twin.store.database import Store
from twin.store.maintenance import save_jobs
from twin.store.windows import save_windows
from twin.web.server import WebServer

FAULTY, HEALTHY = "ch1", "ch2"
REQUESTS = {
    "Fleet": "/",
    "Search": "/?q=fouling",
    "Machine, a month of plots": f"/machine?id={FAULTY}",
    "Plan": "/plan",
    "Metrics": "/metrics",
}
_REPEATS = 9


def analyse_two(store):
    site = demo_site("mqtt://127.0.0.1:1883")
    telemetry = simulate(site, replace(SCENARIO, days=30))
    for asset in (site.assets[FAULTY], site.assets[HEALTHY]):
        step = in_one_step(site, asset.id, telemetry.readings(asset))
        with store.write() as db:
            save_report(db, asset.id, step.report)
            save_windows(db, asset.id, step.windows)
            db.execute("UPDATE assets SET newest_ms = ?", (int(step.state.until_ms),))
    Planner(site, store).refresh()
    return replace(site, assets={name: site.assets[name] for name in (FAULTY, HEALTHY)})


def grow(site, store, count):
    jobs = {name: read_plan(store, site, asset=name).recommendations for name in (FAULTY, HEALTHY)}
    assets = dict(site.assets)
    with store.write() as db:
        reports = {name: read_report(db, name) for name in jobs}
        for number in range(len(assets), count):
            model, name = HEALTHY if number % 5 else FAULTY, f"copy{number}"
            assets[name] = assets[model].model_copy(update={"id": name})
            save_report(db, name, reports[model])
            copies = [j.model_copy(update={"id": j.id + name, "asset": name}) for j in jobs[model]]
            save_jobs(db, name, copies)
    return replace(site, assets=assets)


def median_ms(site, store):
    server = WebServer(site, site.web.model_copy(update={"port": 0}), store)
    with httpx.Client(base_url=server.start(), trust_env=False, timeout=60) as client:
        times = {
            title: statistics.median(once_ms(client, path) for _ in range(_REPEATS))
            for title, path in REQUESTS.items()
        }
    server.stop()
    return times


def once_ms(client, path):
    start = time.process_time()
    client.get(path).raise_for_status()
    return 1000 * (time.process_time() - start)


def main(count=5000):
    with tempfile.TemporaryDirectory() as folder, Store(folder, create=True) as store:
        site = grow(analyse_two(store), store, 10)
        small, large = median_ms(site, store), median_ms(grow(site, store, count), store)
    print(f"| Request | 10 machines | {count:,} machines | Ratio |\n| --- | --- | --- | --- |")
    for title in REQUESTS:
        ratio = large[title] / small[title]
        print(f"| {title} | {small[title]:.0f} ms | {large[title]:.0f} ms | {ratio:.1f} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
