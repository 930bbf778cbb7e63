"""The machine that a study is about: a preset, or an asset of a site file."""

from dataclasses import dataclass, replace
from pathlib import Path

from models.cycle import envelope
from models.cycle.machine import Machine
from twin.config.site import Site
from twin.core.costs import Costs
from twin.core.display import Display, UnitSystem, columns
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


def site_machine(text: str, asset_id: str | None) -> tuple[Site, Asset] | None:
    """The machine that --asset names in a site file, or its only one. None for a preset's name."""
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
    asset = site.asset(machines[0] if asset_id is None else asset_id)
    if asset.circuit is None:
        raise InputError(f'"{asset.id}" is a {asset.kind}, which has no refrigerant circuit.')
    return site, asset


def load_subject(text: str, asset_id: str | None, units: UnitSystem | None) -> Subject:
    """A preset, or an asset of a site file sized to its nameplate."""
    if (found := site_machine(text, asset_id)) is None:
        display = Display(units or "metric")
        return Subject(text, _PRESET_TITLES[text], preset(text), display, Costs())
    site, asset = found
    try:
        machine, assumed = asset.rated_cycle()
    except ModelError as error:
        raise InputError(f"{site.origin}: assets.{asset.id} cannot be sized: {error}") from None
    title = f"{asset.id}, {machine.plate.condenser}-cooled, sized to its nameplate"
    title += f" (assuming {', '.join(assumed)})" if assumed else ""
    display = replace(site.display, system=units or site.display.system)
    return Subject(asset.id, title, machine, display, site.costs)


def change(before: float, after: float) -> str:
    return f"{100 * (after / before - 1):+z.1f} %" if before else ""


def comparison_table(rows: list[list[str]], with_faults: bool) -> str:
    """Rows of label, healthy, faulty and change. Without faults, only the first two are shown."""
    if with_faults:
        return columns([["", "Healthy", "With faults", "Change"], *rows])
    return columns([row[:2] for row in rows])
