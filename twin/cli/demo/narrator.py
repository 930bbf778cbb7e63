"""Tells the terminal what the service concludes. It knows only what is in the store."""

from datetime import datetime

from rich.console import Console

from twin.advice.situation import money_in_words
from twin.cli.demo.campus import SCENARIO, day_of
from twin.cli.summary import say
from twin.config.site import Site
from twin.core.recommendation import OUTCOME_WORDS, VERDICT_WORDS, Plan, Recommendation
from twin.store.assets import read_summaries
from twin.store.database import Store
from twin.store.findings import read_events

_UNLEARNT = ("learning", "no_data")


class Narrator:
    def __init__(self, site: Site, store: Store, console: Console) -> None:
        self._site, self._store, self._console = site, store, console
        self.day = 0.0
        """The simulated day up to which the service has analysed."""
        self._sequence = 0
        self._has_learnt = False
        self._outcomes: set[tuple[int, str]] = set()

    def tell(self, when: datetime, text: str, style: str = "") -> None:
        say(self._console, f"Day {int(day_of(when)) + 1:2}  {text}", 0, style)

    def follow(self, plan: Plan) -> None:
        """Print the events and repair outcomes that are new since the last call."""
        with self._store.read() as db:
            summaries, events = read_summaries(db), read_events(db, after=self._sequence)
        when = max((each.analysed for each in summaries if each.analysed), default=SCENARIO.start)
        self.day = day_of(when)
        if not self._has_learnt and all(each.status not in _UNLEARNT for each in summaries):
            self._has_learnt = True
            self.tell(when, f"The twin has learnt how its {len(summaries)} machines run.", "green")
        self._sequence = max((each.sequence for each in events), default=self._sequence)
        for _, event in sorted(events, key=lambda each: each.event.time):
            what = f"{self._site.assets[event.asset].label}: {event.finding.title}"
            if event.type == "finding.opened":
                self.tell(event.time, f"Found in {what}", "bold red")
                say(self._console, event.finding.summary, 8, "dim")
            elif event.type == "finding.resolved":
                self.tell(event.time, f"Gone from {what}", "green")
        for done in plan.verifications:
            key = done.service.id, done.outcome
            if done.outcome in ("fixed", "not_fixed") and plan.as_of and key not in self._outcomes:
                self._outcomes.add(key)
                name = self._site.assets[done.service.asset].label
                self.tell(plan.as_of, f"{name}: {OUTCOME_WORDS[done.outcome]}. {done.summary}")

    def show_jobs(self, jobs: list[Recommendation]) -> None:
        self._console.print()
        for job in jobs:
            say(self._console, f"{self._site.assets[job.asset].label}: {job.title}", 0, "bold")
            amounts = {
                "The job costs": job.job_cost,
                "A month's wait wastes": job.month_of_delay.money,
            }
            sentences = [VERDICT_WORDS[job.verdict] + (f", due {job.due}." if job.due else ".")]
            sentences += [
                f"{what} {money_in_words(amount, job.currency)}."
                for what, amount in amounts.items()
                if amount is not None
            ]
            say(self._console, " ".join(sentences))
        self._console.print()
