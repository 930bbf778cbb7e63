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
from twin.core.recommendation import Plan, Recommendation
from twin.core.windows import HOUR_MS
from twin.planning.stored import read_plan
from twin.service.runner import Service
from twin.simulation.publish import publish
from twin.store.assets import read_progress
from twin.store.health import read_health

_LOOK_SECONDS = 0.3
_LONGEST_PAUSE_SECONDS = 1.5
_SPARE_DAYS = 3
"""After the fast ones. A fault that has not been found by then is reported as missed."""


def show(port: int | None, until_found: bool, stop: threading.Event, console: Console) -> bool:
    """Whether all went as it should, up to the end or to `stop`."""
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
            health = read_health(db)
        if health and health.sources and all(each.connected for each in health.sources.values()):
            publish(service.site, campus.stream(partial(_let_judge, service, stop)), stop=stop)
            return


def _let_judge(service: Service, stop: threading.Event, sent_ms: int) -> None:
    """Pause, for the service puts off judging while readings pour in."""
    deadline = time.monotonic() + _LONGEST_PAUSE_SECONDS
    while time.monotonic() < deadline and not stop.wait(0.05):
        with service.store.read() as db:
            if all((until or 0) > sent_ms - HOUR_MS for until in read_progress(db).values()):
                return


def _repairs(plan: Plan) -> list[Recommendation]:
    return [job for job in plan.recommendations if job.finding_id and job.verdict != "watch"]


def _missed(plan: Plan, mended: set[str]) -> list[str]:
    found = {(job.asset, job.fault) for job in _repairs(plan)}
    return [
        f"{trouble.name} in {trouble.asset}"
        for trouble in SCENARIO.troubles
        if (trouble.asset, trouble.name) not in found and trouble.asset not in mended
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
    mended: set[str] = set()
    summed_up = ended = False
    while not stop.wait(_LOOK_SECONDS) and not service.failed.is_set():
        plan = read_plan(service.store, service.site)
        narrator.follow(plan)
        for entry in (done.service for done in plan.verifications):
            if campus.mend(entry):
                mended.add(entry.asset)
                name = service.site.assets[entry.asset].label
                narrator.tell(entry.time, f"{name} is mended in the simulation.")
        missed, day = _missed(plan, mended), narrator.day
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
