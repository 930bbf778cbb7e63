"""The demo from start to end."""

import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory

from rich.console import Console

from twin.cli.demo.broker import embedded_broker
from twin.cli.demo.campus import FAST_DAYS, SCENARIO, Campus, demo_site
from twin.cli.demo.narrator import Narrator
from twin.cli.summary import say
from twin.core.clock import WALL_CLOCK
from twin.core.recommendation import Plan, Recommendation
from twin.core.windows import HOUR_MS
from twin.planning.stored import read_plan
from twin.reporting.service_status import read_status
from twin.service.runner import Service
from twin.simulation.publish import publish
from twin.store.assets import read_progress

_LOOK_SECONDS = 0.3
_LONGEST_PAUSE_SECONDS = 1.5
_SPARE_DAYS = 3
"""Days allowed after `FAST_DAYS`. A fault that is not found by then is reported as missed."""


def show(port: int | None, until_found: bool, stop: threading.Event, console: Console) -> bool:
    """Run the demo to its end or until `stop`. Returns whether it succeeded."""
    with ExitStack() as stack:
        folder = stack.enter_context(TemporaryDirectory(prefix="hvac-twin-demo-"))
        site = demo_site(stack.enter_context(embedded_broker()))
        web = site.web if port is None else site.web.model_copy(update={"port": port})
        service = stack.enter_context(Service(site, Path(folder), web=web))
        console.print(f"The page is at {service.url}", style="bold", highlight=False)
        say(console, "For a week all is well, and the twin learns. Then four faults begin.", 0)
        console.print()
        campus = Campus(site, stop)
        pool = stack.enter_context(ThreadPoolExecutor(1, "campus"))
        stack.callback(stop.set)
        feed = pool.submit(_feed, service, campus, stop)
        return _follow(service, campus, feed, until_found, stop, console)


def _feed(service: Service, campus: Campus, stop: threading.Event) -> None:
    # The broker keeps nothing for a subscriber that has not come yet.
    while not stop.wait(0.1):
        with service.store.read() as db:
            ready = read_status(db, service.site, WALL_CLOCK).ready
        if ready:
            publish(
                service.site, campus.stream(partial(_wait_for_analysis, service, stop)), stop=stop
            )
            return


def _wait_for_analysis(service: Service, stop: threading.Event, sent_ms: int) -> None:
    """Pause the feed, because the service puts off analysis while readings arrive quickly."""
    deadline = time.monotonic() + _LONGEST_PAUSE_SECONDS
    while time.monotonic() < deadline and not stop.wait(0.05):
        with service.store.read() as db:
            if all((until or 0) > sent_ms - HOUR_MS for until in read_progress(db).values()):
                return


def _repairs(plan: Plan) -> list[Recommendation]:
    return [job for job in plan.recommendations if job.finding_id and job.verdict != "watch"]


def _missed(plan: Plan, repaired: set[str]) -> list[str]:
    found = {(job.asset, job.fault) for job in _repairs(plan)}
    return [
        f"{trouble.name} in {trouble.asset}"
        for trouble in SCENARIO.troubles
        if (trouble.asset, trouble.name) not in found and trouble.asset not in repaired
    ]


def _follow(
    service: Service,
    campus: Campus,
    feed: Future[None],
    until_found: bool,
    stop: threading.Event,
    console: Console,
) -> bool:
    narrator = Narrator(service.site, service.store, console)
    repaired: set[str] = set()
    summed_up = ended = False
    while not stop.wait(_LOOK_SECONDS) and not service.failed.is_set():
        plan = read_plan(service.store, service.site)
        narrator.follow(plan)
        for entry in (done.service for done in plan.verifications):
            if campus.repair(entry):
                repaired.add(entry.asset)
                name = service.site.assets[entry.asset].label
                narrator.tell(entry.time, f"{name} is repaired in the simulation.")
        missed, day = _missed(plan, repaired), narrator.day
        if not summed_up and day >= FAST_DAYS + (_SPARE_DAYS if missed else -0.1):
            summed_up = True
            narrator.show_jobs(_repairs(plan))
            verdict = f"Not found: {', '.join(missed)}." if missed else "All four faults are found."
            say(console, verdict, 0, "bold")
            if until_found:
                return not missed
            say(console, f"An hour now passes each second. Record a service at {service.url}", 0)
            say(console, "to see the twin check the repair. Ctrl-C ends the demo.", 0)
        if feed.done() and not ended and not stop.is_set():
            feed.result()
            ended = True
            say(console, "The simulation is over. The page stays until Ctrl-C.", 0)
    return not service.failed.is_set()
