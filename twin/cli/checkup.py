"""What `check` prints. Light to import."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from rich.console import Console

from connectors.sources.servers import ServerSettings
from twin.cli.summary import say
from twin.config.site import Site
from twin.core.circuits import circuit_and_name
from twin.core.display import listed
from twin.core.results import NotAssessed
from twin.equipment.base import HEATING, Asset
from twin.onboarding.conversion import conversions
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


def _gaps(asset: Asset) -> list[NotAssessed]:
    """Of a circuit: without those faults that only its unit can show."""
    own = {f.name for f in asset.faults() if f.category == "equipment" and not f.of_unit}
    return [g for g in asset.not_assessed() if asset.circuit_name is None or g.fault in own]


def _additions(asset: Asset) -> list[Addition]:
    own = {gap.fault for gap in _gaps(asset)}
    kept = (
        Addition(each.points, tuple(fault for fault in each.reveals if fault in own))
        for each in best_additions(asset)
    )
    return [addition for addition in kept if addition.reveals]


def as_document(site: Site, checks: DataChecks, notes: list[str]) -> dict[str, Any]:
    assets: dict[str, Any] = dict.fromkeys(site.assets)
    for group in _alike(site):
        first = group[0]
        shared = {
            "kind": first.kind,
            "assessed": _assessed(first),
            "not_assessed": [gap.model_dump() for gap in first.not_assessed()],
            "best_additions": [asdict(addition) for addition in _additions(first)],
            "notes": first.assumptions(),
            "circuits": {
                name: {
                    "assessed": _assessed(circuit),
                    "not_assessed": [gap.model_dump() for gap in _gaps(circuit)],
                    "best_additions": [asdict(each) for each in _additions(circuit)],
                }
                for name, circuit in first.circuit_assets().items()
            },
        }
        for asset in group:
            check = checks.get(asset.id) if checks else None
            assets[asset.id] = shared | {"data": asdict(check) if check else None}
    return {"assets": assets, "notes": [*conversions(site), *notes]}


def print_checkup(
    site: Site, checks: DataChecks, notes: list[str], source: str | None = None
) -> None:
    """`source` names the server that the readings came from, if they are not of files."""
    console = Console()
    for group in _alike(site):
        _print_coverage(console, group)
        heats = any(checks[a.id].heating_samples for a in group if checks and a.id in checks)
        if heats or group[0].has("mode"):
            _print_heating(console, group[0])
        if checks is not None:
            read = [asset for asset in group if source in (None, asset.source)]
            _print_checks(console, read, checks, "this period" if source else "these files")
        console.print()
    for conversion in conversions(site):
        say(console, conversion, 0, "yellow")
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
    circuits = asset.circuit_assets()
    told = {gap.fault for circuit in circuits.values() for gap in _gaps(circuit)}
    _print_faults(console, asset, [gap for gap in _gaps(asset) if gap.fault not in told], 2)
    for name, circuit in circuits.items():
        say(console, f"Circuit {name} (assets.{asset.id}.circuits.{name}):", style="bold")
        _print_faults(console, circuit, _gaps(circuit), 4)
    parts = dict.fromkeys(circuit_and_name(n)[0] for n, p in asset.points.items() if not p.lender)
    if not circuits and (members := [name for name in parts if name]):
        say(console, f"Each line-up of {listed(members)} gets a baseline of its own.")
    for note in asset.assumptions():
        say(console, note, style="dim")


def _print_faults(console: Console, asset: Asset, gaps: list[NotAssessed], indent: int) -> None:
    say(console, f"Can reveal: {', '.join(_assessed(asset)) or 'nothing yet'}.", indent)
    by_gap: dict[str, list[str]] = {}
    for gap in gaps:
        by_gap.setdefault(listed(gap.missing), []).append(gap.fault)
    if by_gap:
        say(console, "Cannot reveal:", indent)
    for missing, faults in by_gap.items():
        say(console, f"{', '.join(faults)}: needs {missing}", indent + 2)
    if additions := _additions(asset):
        say(console, "Would add most, in this order:", indent)
    for number, addition in enumerate(additions, 1):
        say(console, f"{number}. {_in_words(addition)}", indent + 2)


def _print_heating(console: Console, asset: Asset) -> None:
    parts = [asset.part(name, HEATING) for name in (None, *asset.circuit_assets())]
    if judged := [part for part in parts if not part.not_judged()]:
        faults = dict.fromkeys(fault for part in judged for fault in _assessed(part))
        say(console, f"In heating it can reveal: {', '.join(faults) or 'nothing yet'}.")
    else:
        say(console, f"Its heating cannot be judged: {parts[0].not_judged()}.", style="yellow")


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
        if (
            check
            and check.tested
            and not check.problems
            and not check.empty_points
            and all(check.circuit_samples.values())
        ):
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
        tests += f" ({check.heating_samples:,} in heating)" if check.heating_samples else ""
        say(console, f"Data{name}: {tests} found {found}.", style="bold red" if mistakes else "")
    else:
        say(
            console,
            f"Data{name}: nothing was tested, as it hardly runs in {where}. If it did run, "
            "check the unit of its power.",
            style="yellow",
        )
    if idle := [circuit for circuit, count in check.circuit_samples.items() if not count]:
        say(
            console,
            f"Not tested, as it does not run in {where}: circuit {listed(idle)}.",
            style="yellow",
        )
    if check.empty_points:
        say(console, f"No valid reading of {', '.join(check.empty_points)}.", style="yellow")
    for problem in check.problems:
        if not problem.certain:
            say(console, f"Doubt: {problem.message}", style="yellow")
