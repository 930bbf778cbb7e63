"""What `check` prints. Light to import."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from rich.console import Console

from connectors.sources.servers import ServerSettings
from twin.cli.summary import say
from twin.config.site import Site
from twin.core.display import listed
from twin.equipment.base import Asset
from twin.onboarding.coverage import Addition, best_additions

if TYPE_CHECKING:
    from twin.onboarding.review import DataCheck

DataChecks = Mapping[str, "DataCheck"] | None
"""None when there were no readings to go by."""
_MOST_NAMED = 5


def _alike(site: Site) -> list[list[Asset]]:
    """Assets with the same keys and points, so that a fleet is described once."""
    groups: dict[object, list[Asset]] = {}
    for asset in site.assets.values():
        gaps = tuple((gap.fault, *gap.missing) for gap in asset.not_assessed())
        key = (asset.kind, frozenset(asset.points), gaps, *asset.assumptions())
        groups.setdefault(key, []).append(asset)
    return list(groups.values())


def _assessed(asset: Asset) -> list[str]:
    unassessed = {gap.fault for gap in asset.not_assessed()}
    return [fault.name for fault in asset.faults() if fault.name not in unassessed]


def as_document(site: Site, checks: DataChecks, notes: list[str]) -> dict[str, Any]:
    assets: dict[str, Any] = dict.fromkeys(site.assets)
    for group in _alike(site):
        first = group[0]
        shared = {
            "kind": first.kind,
            "assessed": _assessed(first),
            "not_assessed": [gap.model_dump() for gap in first.not_assessed()],
            "best_additions": [asdict(addition) for addition in best_additions(first)],
            "notes": first.assumptions(),
        }
        for asset in group:
            check = checks.get(asset.id) if checks else None
            assets[asset.id] = shared | {"data": asdict(check) if check else None}
    return {"assets": assets, "notes": notes}


def print_checkup(
    site: Site, checks: DataChecks, notes: list[str], source: str | None = None
) -> None:
    """`source` names the server that the readings came from, if they are not of files."""
    console = Console()
    for group in _alike(site):
        _print_coverage(console, group)
        if checks is not None:
            read = [asset for asset in group if source in (None, asset.source)]
            _print_checks(console, read, checks, "this period" if source else "these files")
        console.print()
    for note in notes:
        say(console, note, 0, "dim")
    problems = [problem for check in (checks or {}).values() for problem in check.problems]
    if any(problem.certain for problem in problems):
        return
    ending = "."
    if checks is None:
        ending = ". Add trend files to this command to check units and points against data."
        if servers := [
            name for name, one in site.sources.items() if isinstance(one, ServerSettings)
        ]:
            ending = f". Add --source {servers[0]} to check units and points against the server."
    elif problems:
        ending = ", but see the doubts above."
    elif any(check.tested for check in checks.values()):
        ending = ", and the data do not contradict it."
    say(console, f"{site.origin} is valid{ending}", 0, "bold green")


def _print_coverage(console: Console, group: list[Asset]) -> None:
    asset = group[0]
    names = ", ".join(one.id for one in group[:_MOST_NAMED])
    names += f" and {len(group) - _MOST_NAMED:,} more" if len(group) > _MOST_NAMED else ""
    count = "1 point" if len(asset.points) == 1 else f"{len(asset.points)} points"
    say(console, f"{names} ({asset.kind}, {count})", 0, "bold")
    say(console, f"Can reveal: {', '.join(_assessed(asset)) or 'nothing yet'}.")
    by_gap: dict[str, list[str]] = {}
    for gap in asset.not_assessed():
        by_gap.setdefault(listed(gap.missing), []).append(gap.fault)
    if by_gap:
        say(console, "Cannot reveal:")
    for missing, faults in by_gap.items():
        say(console, f"{', '.join(faults)}: needs {missing}", 4)
    if additions := best_additions(asset):
        say(console, "Would add most, in this order:")
    for number, addition in enumerate(additions, 1):
        say(console, f"{number}. {_in_words(addition)}", 4)
    for note in asset.assumptions():
        say(console, note, style="dim")


def _in_words(addition: Addition) -> str:
    names = ["the key `refrigerant`" if one == "refrigerant" else one for one in addition.points]
    return f"{' with '.join(names)}: reveals {', '.join(addition.reveals)}"


def _print_checks(
    console: Console, group: list[Asset], checks: Mapping[str, "DataCheck"], where: str
) -> None:
    if len(group) == 1:
        _print_check(console, "", checks.get(group[0].id), where)
        return
    passed = 0
    for asset in group:
        check = checks.get(asset.id)
        if check and check.tested and not check.problems and not check.empty_points:
            passed += 1
        else:
            _print_check(console, f" of {asset.id}", check, where)
    if passed:
        say(console, f"Data: tests of physics found no mistake in {passed:,} of {len(group):,}.")


def _print_check(console: Console, name: str, check: "DataCheck | None", where: str) -> None:
    if check is None:
        none = "the files have no readings of its points"
        if where != "these files":
            none = f"no history in {where}, so its physics was not tested. Try --from and --until"
        say(console, f"Data{name}: {none}.", style="yellow")
        return
    if check.tested:
        mistakes = sum(problem.certain for problem in check.problems)
        found = {0: "no mistake", 1: "1 mistake"}.get(mistakes, f"{mistakes} mistakes")
        tests = f"{check.tested} tests of physics on {check.running_samples:,} running samples"
        say(console, f"Data{name}: {tests} found {found}.", style="bold red" if mistakes else "")
    else:
        say(
            console,
            f"Data{name}: nothing was tested, as it hardly runs in {where}. If it did run, "
            "check the unit of its power.",
            style="yellow",
        )
    if check.empty_points:
        say(console, f"No valid reading of {', '.join(check.empty_points)}.", style="yellow")
    for problem in check.problems:
        if not problem.certain:
            say(console, f"Doubt: {problem.message}", style="yellow")
