"""An asset's report, for the terminal."""

from collections.abc import Callable, Iterable
from datetime import datetime
from pathlib import Path

from rich.console import Console
from rich.text import Text

from twin.config.site import Site
from twin.core.display import Display, listed, printable, rounded
from twin.core.rankings import Ranking
from twin.core.recommendation import CATEGORY_WORDS, WASTEFUL, by_category
from twin.core.results import AssetReport, Finding, PartReport
from twin.equipment.base import Asset
from twin.reporting.quantities import age, amounts, typical_error
from twin.wording import recalibration
from twin.wording.limits import limits_of

_MOST_COMPARISONS, _MOST_PARTS = 8, 12
_STATUS = {
    "healthy": ("healthy", "bold green"),
    "inconclusive": ("inconclusive", "bold yellow"),
    "fault": ("FAULT", "bold red"),
    "learning": ("learning", "bold yellow"),
    "no_data": ("no data", "bold yellow"),
}


def say(console: Console, text: str | Text, indent: int = 2, style: str = "") -> None:
    """Print wrapped and indented. Nothing in the text is taken as markup or terminal control."""
    if isinstance(text, str):
        text = Text(printable(text), style)
    for line in text.wrap(console, max(console.width - indent, 20)):
        line.rstrip()
        console.print(Text(" " * indent) + line, soft_wrap=True)


def _finding(console: Console, finding: Finding, display: Display) -> None:
    period = f"since {display.time(finding.onset)}"
    if finding.resolved:
        period = f"{display.time(finding.onset)} to {display.time(finding.resolved)}"
    confirmed_fault = finding.state == "active" and finding.category in WASTEFUL
    style = "bold red" if confirmed_fault else "dim" if finding.resolved else "bold yellow"
    heading = Text(f"{finding.title} ({finding.fault})", style)
    heading.append(f"  {finding.state}, {period}, confidence {finding.confidence:.0%}", "not bold")
    say(console, heading)
    if finding.state == "resolved":
        return
    say(console, finding.summary, 4)
    if severity := finding.severity:
        changes = {"power": severity.power_change, "capacity": severity.capacity_change}
        effects = [
            f"{name} {change:+z.0%}" for name, change in changes.items() if change is not None
        ]
        size = (
            f"{severity.value:.0%} {severity.measure} ({severity.low:.0%} to {severity.high:.0%})"
        )
        say(console, f"Severity: {'; '.join([size, *effects])}.", 4)
    if finding.extra_energy_kwh is not None:
        say(console, f"Extra energy so far: {rounded(finding.extra_energy_kwh)} kWh.", 4)
    elif confirmed_fault:
        say(console, "Extra energy so far: unknown.", 4)
    say(console, f"Check: {finding.check}", 4)


def print_offer(
    console: Console, site: Site, asset_id: str, report: AssetReport, folder: Path | None
) -> None:
    """How to recalibrate, if that is advised: the store in `folder`, or else trend files."""
    if (start := recalibration.offered_from(report.findings)) is None:
        return
    if folder:
        how, line = "run", recalibration.command(site, asset_id, start, folder)
    else:
        table, line = recalibration.site_file_key(site, asset_id, start)
        how = f"leave out any --baseline option, and in the site file's {table} set"
    say(console, f"To recalibrate from {site.display.time(start)}, {how}:", 4)
    console.print(Text(f"      {printable(line)}", "bold"), soft_wrap=True)  # whole, to be copied


def _performance(
    console: Console, asset: Asset, report: AssetReport, display: Display, as_of: datetime | None
) -> None:
    from twin.reporting.capacity import capacity_rows  # loads numpy, which `check` does without

    if report.baseline:
        first = asset.headline[0]
        size = typical_error(asset, display, report.baseline, first)
        error = size and f"; {asset.quantities[first].label} within {size} out of sample"
        period = f"{display.time(report.baseline.start)} to {display.time(report.baseline.end)}"
        of = f" ({report.mode})" if report.mode else ""
        say(
            console,
            f"Baseline{of}: {period}, {report.baseline.steady_hours:g} steady hours{error}.",
        )
        for name, value in report.baseline.constants.items():
            quantity = asset.quantities[name]
            say(console, f"{quantity.label}: {display.amount(value, quantity.dimension, name)}", 4)
        for warning in report.baseline.warnings:
            say(console, f"Warning: {warning}", style="yellow")
    latest = {name: report.latest[name] for name in asset.headline if name in report.latest}
    if report.latest_time and any(estimate.measured is not None for estimate in latest.values()):
        basis = " (expected from the nameplate alone)" if report.reference == "nameplate" else ""
        when = [display.time(report.latest_time), age(report.latest_time, as_of) if as_of else ""]
        say(console, f"Last steady reading, {', '.join(filter(None, when))}{basis}:")
    for name, estimate in latest.items():
        if estimate.measured is not None:
            quantity = asset.quantities[name]
            values = estimate.measured, estimate.expected, estimate.low, estimate.high
            measured, expected, low, high = amounts(asset, display, name, *values)
            say(console, f"{quantity.label} {measured}, expected {expected} ({low} to {high})", 4)
    for label, text in capacity_rows(asset, report, display):
        say(console, f"{label}: {text}.")


def print_rankings(console: Console, rankings: Iterable[Ranking], *, details: bool = True) -> None:
    """Without `details`, only those that give advice, and only that advice."""
    for ranking in rankings:
        if not (details or ranking.saving_kwh):
            continue
        say(console, f"{ranking.title}:", 0, "bold")
        say(console, ranking.summary)
        if len(ranking.order) > 2:
            say(console, f"Most efficient first: {', '.join(ranking.order)}.")
        shown = ranking.comparisons[:_MOST_COMPARISONS] if details else []
        for comparison in shown:
            say(console, comparison.summary, 4)
        if details and (more := len(ranking.comparisons) - len(shown)):
            say(console, f"… and {more:,} more. --json has them all.", 4, "dim")
        if details and ranking.assumptions:
            say(console, f"Assumptions: {' '.join(ranking.assumptions)}", 4, "dim")


def _part_status(part: PartReport, report: AssetReport, display: Display) -> str:
    """A finding is of a circuit or of the unit, so no single mode is called faulty."""
    if part.mode != report.mode and part.baseline and part.latest_time:
        return f"last judged {display.time(part.latest_time)}"
    return _STATUS["learning" if part.status == "fault" and not part.baseline else part.status][0]


def _parts(console: Console, report: AssetReport, display: Display) -> None:
    """How each circuit and mode stands. Of many, those that ran most."""
    if len(report.parts) < 2:
        return
    most = sorted(report.parts, key=lambda part: -part.run_hours)[:_MOST_PARTS]
    whole = "whole unit" if any(part.circuit for part in most) else None
    say(console, "Each against a baseline of its own:")
    for part in (each for each in report.parts if each in most):
        names = filter(None, (f"circuit {part.circuit}" if part.circuit else whole, part.mode))
        say(console, f"{', '.join(names)}: {_part_status(part, report, display)}", 4)
    if more := len(report.parts) - len(most):
        say(console, f"… and {more:,} more. --json has them all.", 4, "dim")


def _counts(counts: dict[str, int]) -> str:
    ranked = sorted(counts.items(), key=lambda item: -item[1])
    return ", ".join(f"{count:,} {reason.replace('_', ' ')}" for reason, count in ranked)


def print_report(
    console: Console,
    asset: Asset,
    report: AssetReport,
    display: Display,
    as_of: datetime | None = None,
    offer: Callable[[], None] = lambda: None,
) -> None:
    """`as_of` is the time that it speaks of. `offer` prints what follows a baseline shift."""
    word, style = _STATUS[report.status]
    since = f" since {display.time(report.since)}" if report.since else ""
    say(console, f"{report.name} ({report.kind}): {word}{since}", 0, style)
    if report.reason:
        say(console, report.reason)
    for category, findings in by_category(report.findings).items():
        say(console, f"{CATEGORY_WORDS[category]}:", style="bold")
        for finding in findings:
            _finding(console, recalibration.as_advised(finding, report.findings), display)
    offer()
    _performance(console, asset, report, display, as_of)
    _parts(console, report, display)
    samples = report.samples
    rejected = f" Rejected: {_counts(samples.rejected)}." if samples.rejected else ""
    say(console, f"Samples: {samples.used:,} used of {samples.read:,}.{rejected}")
    if samples.read and samples.rejected.get("off") == samples.read and "power" in asset.points:
        say(console, "It was off throughout. If it did run, check the power's meter and unit.")
    alike: dict[str, list[str]] = {}
    for point, counts in report.bad_readings.items():
        alike.setdefault(_counts(counts), []).append(point)
    for counted, points in alike.items():
        say(console, f"Bad readings of {listed(points)}: {counted}{' each' * (len(points) > 1)}.")
    limits = limits_of(asset, report)
    for sentence in filter(None, (limits.shown, limits.unsure)):
        say(console, sentence)
    by_gap: dict[str, list[str]] = {}
    for gap in report.not_assessed:
        by_gap.setdefault(listed(gap.missing), []).append(gap.fault)
    for missing, faults in by_gap.items():
        say(console, f"Not assessed, for want of {missing}: {', '.join(faults)}.", style="dim")
    for note in report.notes:
        say(console, note, style="dim")
