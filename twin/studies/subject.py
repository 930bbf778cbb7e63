"""The machine that a study is about: a preset, or an asset of a site file."""

from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path

from models.cycle import envelope
from models.cycle.machine import Machine
from twin.config.site import Site
from twin.core.circuits import circuit_and_name
from twin.core.costs import Costs
from twin.core.display import Display, UnitSystem, columns, listed
from twin.core.errors import InputError, ModelError
from twin.equipment.base import Asset
from twin.studies.presets import preset

_PRESET_TITLES = {
    "split": "The reference split (R22, capillary, 8.7 kW)",
    "chiller": "The reference chiller (R407C, air-cooled; one circuit of 75 kW, without fans)",
}


@dataclass(frozen=True)
class Subject:
    name: str
    title: str
    machine: Machine
    display: Display
    costs: Costs

    def heading(self, conditions: str, levels: dict[str, float]) -> list[str]:
        """The lines above a result: the machine, its conditions and each fault's level."""
        water_cooled = self.machine.plate.condenser == "water"
        faults = [
            f"{name}: {100 * level:g} % {envelope.measure(name, water_cooled)}"
            for name, level in levels.items()
        ]
        return [self.title, conditions, *faults]


def _circuit_names(asset: Asset) -> list[str]:
    """Those of a unit's circuits, or of a plant's machines."""
    own = (name for name, point in asset.points.items() if point.lender is None)
    return list(dict.fromkeys(filter(None, (circuit_and_name(name)[0] for name in own))))


def _named(site: Site, name: str) -> Asset:
    unit, circuit = circuit_and_name(name)
    if name in site.assets or unit is None or unit not in site.assets:
        return site.asset(name)
    circuits = site.assets[unit].circuit_assets()
    if circuit not in circuits:
        choice = f"Choose from {listed(list(circuits))}." if circuits else f"Give --asset {unit}."
        raise InputError(f'"{unit}" has no circuit "{circuit}" that can be studied alone. {choice}')
    return circuits[circuit]


def site_machine(text: str, asset_id: str | None) -> tuple[Site, Asset] | None:
    """The machine that --asset names in a site file, or its only one. None for a preset's name.

    ID/CIRCUIT names one circuit of a unit.
    """
    if text in _PRESET_TITLES:
        if asset_id is not None:
            raise InputError(f"--asset needs a site file, not the preset {text}.")
        return None
    if not Path(text).exists() or Path(text).is_dir():
        raise InputError(f'"{text}" is neither split, chiller nor a site file.')
    from twin.config.loader import load_site

    site = load_site(text)
    machines = [each.id for each in site.assets.values() if each.circuit]
    if asset_id is None and len(machines) != 1:
        choices = ", ".join(machines[:10]) or "it has none"
        raise InputError(f"{site.origin}: name a chiller or split with --asset ({choices}).")
    asset = _named(site, machines[0] if asset_id is None else asset_id)
    if asset.circuit is None:
        raise InputError(f'"{asset.id}" is a {asset.kind}, which has no refrigerant circuit.')
    return site, asset


def load_subject(text: str, asset_id: str | None, units: UnitSystem | None) -> Subject:
    """A preset, or an asset of a site file sized to its nameplate."""
    if (found := site_machine(text, asset_id)) is None:
        display = Display(units or "metric")
        return Subject(text, _PRESET_TITLES[text], preset(text), display, Costs())
    site, asset = found
    names, table = _circuit_names(asset), f"assets.{asset.id}"
    if circuit := asset.circuit_name:
        table = f"assets.{asset.id.removesuffix(f'/{circuit}')}.circuits.{circuit}"
    fluids = {each.circuit.refrigerant for each in asset.circuit_assets().values() if each.circuit}
    if len(fluids - {None}) > 1:
        raise InputError(
            f"{site.origin}: the circuits of {table} have different refrigerants. Study one at a "
            f"time, as in --asset {asset.id}/{next(iter(asset.circuit_assets()))}."
        )
    try:
        machine, assumed = (asset.whole() if names else asset).rated_cycle()
    except ModelError as error:
        raise InputError(f"{site.origin}: {table} cannot be sized: {error}") from None
    title = f"{asset.id}, {machine.plate.condenser}-cooled, sized to its nameplate"
    title += f" (assuming {', '.join(assumed)})" if assumed else ""
    if len(names) > 1:
        title += f". {listed(names)} are simulated as one circuit, so a fault is on all of them"
    # Without a `mode` point, a site file does not tell a heat pump from a machine that only cools.
    title += ". Its heating is not simulated" if asset.has("mode") else ". Cooling only"
    display = replace(site.display, system=units or site.display.system)
    costs = site.costs.on(datetime.now(site.timezone).date())
    return Subject(asset.id, title, machine, display, costs)


def change(before: float, after: float) -> str:
    return f"{100 * (after / before - 1):+z.1f} %" if before else ""


def comparison_table(rows: list[list[str]], with_faults: bool) -> str:
    """Rows of label, healthy, faulty and change. Without faults, only the first two are shown."""
    if with_faults:
        return columns([["", "Healthy", "With faults", "Change"], *rows])
    return columns([row[:2] for row in rows])
