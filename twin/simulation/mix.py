"""A seeded mix of what sites do. Its rates and sizes are our estimates."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import get_args

import numpy as np

from twin.config.site import Site
from twin.equipment.base import Asset
from twin.simulation.events import names_for, own_points
from twin.simulation.scenario import Event, EventKind, Scenario
from twin.simulation.telemetry import simulator_of


@dataclass(frozen=True)
class MixSettings:
    a_year: float = 2.0
    """Events of each kind for each machine, on average."""
    most_repairs: int = 2
    repaired_share: tuple[float, float] = (0.25, 0.5)
    """Repaired faults are all there from the start, so they are few. Levels are of their most."""
    rescaling: tuple[float, float] = (0.08, 0.35)
    """The size of a meter's factor, up or down, as a logarithm."""
    setpoint_k: tuple[float, float] = (-1.5, 2.5)
    stop_days: tuple[float, float] = (2.0, 10.0)
    repair_days: tuple[float, float] = (0.25, 2.0)
    gap_days: tuple[float, float] = (0.1, 5.0)
    partial_outages: float = 0.5
    coarse_weather: float = 0.5
    """Shares of the outages that spare some points, and of the sites that use a weather service."""


MIX = MixSettings()


def as_sites_do(site: Site, scenario: Scenario) -> Scenario:
    """The scenario with random events added, which its seed picks."""
    events = list(scenario.events)
    for asset in site.assets.values():
        for kind in get_args(EventKind):
            rng = np.random.default_rng([scenario.seed, zlib.crc32(f"{asset.id} {kind}".encode())])
            count = rng.poisson(MIX.a_year * scenario.days / 365)
            days = np.sort(rng.uniform(0, scenario.days, count)).round(2).tolist()
            events += _drawn(asset, kind, days, rng)
    coarse = np.random.default_rng(scenario.seed).random() < MIX.coarse_weather
    return replace(
        scenario,
        events=sorted(events, key=lambda event: event.day),
        coarse_weather=scenario.coarse_weather or bool(coarse),
    )


def _drawn(
    asset: Asset, kind: EventKind, days: list[float], rng: np.random.Generator
) -> Iterator[Event]:
    def between(limits: tuple[float, float]) -> float:
        return round(float(rng.uniform(*limits)), 2)

    if kind == "repair":
        yield from _repairs(asset, days, rng)
        return
    points = names_for(asset, kind)
    for day in days if points else ():
        event, point = Event(asset.id, kind, day), (str(rng.choice(points)),)
        if kind in ("replaced_sensor", "lead_change"):
            yield replace(event, names=point)
        elif kind == "rescaled_meter":
            factor = np.exp(rng.choice([-1, 1]) * between(MIX.rescaling))
            yield replace(event, names=point, size=round(float(factor), 2))
        elif kind == "setpoint_change":
            yield from [replace(event, size=between(MIX.setpoint_k))] if asset.circuit else ()
        elif kind == "stop":
            yield from [replace(event, days=between(MIX.stop_days))] if asset.circuit else ()
        else:
            names: tuple[str, ...] = ()
            if kind == "outage" and len(points) > 2 and rng.random() < MIX.partial_outages:
                some = rng.choice(own_points(asset), rng.integers(2, len(points)), replace=False)
                names = tuple(sorted(some.tolist()))
            yield replace(event, names=names, days=between(MIX.gap_days))


def _repairs(asset: Asset, days: list[float], rng: np.random.Generator) -> Iterator[Event]:
    most = simulator_of(asset).most
    faults = rng.permutation(
        [fault.name for fault in asset.faults() if fault.name in most]
    ).tolist()
    if {"refrigerant_leak", "refrigerant_overcharge"} <= set(faults[: MIX.most_repairs]):
        del faults[0]  # no machine has both
    for fault, day in zip(faults[: MIX.most_repairs], rng.permutation(days).tolist(), strict=False):
        level = round(most[fault] * rng.uniform(*MIX.repaired_share), 2)
        yield Event(
            asset.id, "repair", day, (fault,), level, round(rng.uniform(*MIX.repair_days), 2)
        )
