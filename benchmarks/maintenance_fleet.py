"""What the stored plan of a large fleet costs, in CPU time.

Run `python -m benchmarks.maintenance_fleet [MACHINES]` for the table in
docs/reference/validation.md.
"""

import sys
import tempfile
import time
from collections.abc import Callable, Iterator

from tests.support.upkeep import LEAK_CHECKED, HandClock, facts, finding, hours, make_site, put
from twin.config.site import Site
from twin.planning import actions
from twin.planning.planner import Planner, round_seconds
from twin.planning.stored import asset_costs, read_plan
from twin.store.database import Store

DAYS, DAYS_OF_A_VETERAN, VETERANS = 20, 400, 20


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    start = time.process_time()
    for _ in range(repeats):
        work()
    return (time.process_time() - start) / repeats


def filled(store: Store, machines: int, days: int) -> Site:
    """One machine in ten is fouled, and each has a leak check."""
    site = make_site(keys=LEAK_CHECKED, names=[f"m{n}" for n in range(machines)])
    healthy, fouling = facts(hours(days)), hours(days, lambda day: 0.06 * day / days)
    for number, name in enumerate(site.assets):
        put(store, healthy if number % 10 else facts(fouling, finding(asset=name)), name)
    return site


def table(machines: int) -> Iterator[str]:
    yield f"| Work, for {machines:,} machines | CPU time |\n| --- | --- |"
    with tempfile.TemporaryDirectory() as folder, Store(folder, create=True) as store:
        planner = Planner(
            filled(store, VETERANS, DAYS_OF_A_VETERAN), store, HandClock(DAYS_OF_A_VETERAN)
        )
        each = seconds(planner.refresh) / VETERANS
        daily = f"{each * 1000:.0f} ms, or {each * machines / 86_400:.1%} of a core for all daily"
        yield f"| Plan one machine with {DAYS_OF_A_VETERAN} days of hours | {daily} |"
    with tempfile.TemporaryDirectory() as folder, Store(folder, create=True) as store:
        site, clock = filled(store, machines, DAYS), HandClock(DAYS)
        planner = Planner(site, store, clock)
        yield f"| Plan them all, with {DAYS} days each | {seconds(planner.refresh):.0f} s |"
        idle = seconds(planner.refresh, 5)
        share = f"{idle / round_seconds(site):.1%} of a core"
        yield f"| A round with nothing to do | {idle * 1000:.0f} ms, or {share} |"
        page = read_plan(store, site, limit=50, clock=clock)
        work = {
            f"Read the first 50 of {page.total:,} jobs": lambda: read_plan(
                store, site, limit=50, clock=clock
            ),
            "Sum each machine's costs": lambda: asset_costs(store),
            "Acknowledge a job": lambda: actions.decide(
                store, site, page.recommendations[0].id, "acknowledged", clock=clock
            ),
        }
        for name, task in work.items():
            yield f"| {name} | {seconds(task, 5) * 1000:.0f} ms |"


if __name__ == "__main__":
    for line in table(int(sys.argv[1]) if sys.argv[1:] else 5000):
        print(line, flush=True)
