"""A proposal as a commented site file."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from typing import Any

import numpy as np

from twin.core.circuits import qualified
from twin.core.display import printable, rounded
from twin.core.leak_rules import proposed_leak_rules
from twin.equipment.recognition import ProposedKey
from twin.onboarding.machines import ProposedAsset, ProposedPoint
from twin.onboarding.proposal import Proposal
from twin.onboarding.signals import Signal

MARK = "UNSURE"
SOURCE = "bms"
_MOST_UNUSED = 60


@dataclass(frozen=True, slots=True)
class SiteTables:
    """The `[site]`, `[files]` and `[sources]` tables, and where the points came from."""

    origin: str
    timezone: ProposedKey
    files: Mapping[str, ProposedKey] = field(default_factory=dict)
    source: Mapping[str, Any] | None = None


def site_text(proposal: Proposal, tables: SiteTables) -> str:
    lines = [
        _comment(f"Proposed by hvac-twin init from {tables.origin}."),
        "# Confirm or correct each line that is marked as unsure, then run hvac-twin check.",
        "",
        "[site]",
        _line("timezone", *tables.timezone),
        _line("units", "us" if proposal.us_units else "metric") + "  # of what people read",
    ]
    if tables.files:
        lines += ["", "[files]", *(_line(name, *key) for name, key in tables.files.items())]
    if tables.source:
        lines += ["", f"[sources.{SOURCE}]", *(_line(*item) for item in tables.source.items())]
    for asset in proposal.assets:
        lines += _asset(asset, tables)
    return "\n".join([*lines, *_unused(proposal.unused), ""])


def _asset(asset: ProposedAsset, tables: SiteTables) -> Iterator[str]:
    table = f"assets.{_key(asset.id)}"
    yield from ("", f"[{table}]")
    yield from _keys(asset.keys)
    shared = _shared_keys([point.match.signal for point in asset.points.values()])
    if tables.source is not None:
        yield from (_line(*item) for item in ({"source": SOURCE} | shared).items())
    example = asset.recognition.nameplate_example
    if example and example.split()[0] not in asset.keys:
        yield f"# {example}  # optional, from the nameplate"
    if asset.recognition.refrigerants:
        rules = proposed_leak_rules(tables.timezone.value)
        why = 'it goes by the time zone. The law on leak checks is "eu", "us" or "none"'
        yield from ("", f"[{table}.maintenance]", _line("leak_check_rules", rules, why))
    for circuit in (None, *asset.circuits):
        place = table if circuit is None else f"{table}.circuits.{_key(circuit)}"
        if keys := circuit and asset.circuits[circuit]:
            yield from ("", f"[{place}]", *_keys(keys))
        points = [
            _point(name, point, shared)
            for name in asset.recognition.asset.point_names
            if (point := asset.points.get(qualified(circuit, name)))
        ]
        yield from ("", f"[{place}.points]", *points) if points else ()


def _keys(keys: Mapping[str, ProposedKey]) -> Iterator[str]:
    for name, key in keys.items():
        line = _line(name, key.value or "", key.warning)
        yield line if key.value else f"# {line}"


def _shared_keys(signals: list[Signal]) -> dict[str, Any]:
    """The commonest value of each key that all have. A point can override a key, not unset it."""
    values: dict[str, Counter[Any]] = defaultdict(Counter)
    for signal in signals:
        for key, value in signal.asset_keys.items():
            values[key][value] += 1
    return {
        key: counts.most_common(1)[0][0]
        for key, counts in values.items()
        if all(key in signal.asset_keys or key in signal.point_keys for signal in signals)
    }


def _point(name: str, point: ProposedPoint, shared: Mapping[str, Any]) -> str:
    signal = point.match.signal
    own = {key: value for key, value in signal.asset_keys.items() if shared.get(key) != value}
    keys = {"from": signal.address, **own, **signal.point_keys, "unit": point.unit}
    keys |= {"scale": point.scale, "offset": point.offset, **point.lists}
    line = _line(name, {k: v for k, v in keys.items() if v})
    seen = _seen(signal)
    if signal.address and signal.label != signal.address:
        seen = f"{signal.label}, {seen}"
    if point.warnings:
        seen = f"{MARK}: {'; '.join(dict.fromkeys(point.warnings))}. ({seen})"
    return f"{line}  {_comment(seen)}"


def _seen(signal: Signal) -> str:
    if not len(signal.values):
        return "no reading seen"
    low, high = (rounded(float(value)) for value in np.quantile(signal.values, [0.02, 0.98]))
    return f"reads {low}" if low == high else f"reads {low} to {high}"


def _unused(signals: list[Signal]) -> Iterator[str]:
    if signals:
        yield from ("", "# Not mapped:")
    for signal in signals[:_MOST_UNUSED]:
        address = f" ({signal.address})" if signal.address not in (None, signal.label) else ""
        yield _comment(f"  {signal.label}{address}: {_seen(signal)}")
    if len(signals) > _MOST_UNUSED:
        yield f"#   and {len(signals) - _MOST_UNUSED:,} more"


def _line(key: str, value: object, warning: str | None = None) -> str:
    line = f"{_key(key)} = {_value(value)}"
    return f"{line}  {_comment(f'{MARK}: {warning}.')}" if warning else line


def _comment(text: str) -> str:
    return "# " + printable(text[:600])


def _key(key: str) -> str:
    return key if re.fullmatch(r"[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: object) -> str:
    if isinstance(value, str):
        escaped = (
            f"\\{c}" if c in '"\\' else c if c.isprintable() else f"\\U{ord(c):08X}" for c in value
        )
        return f'"{"".join(escaped)}"'
    if isinstance(value, Mapping):
        return f"{{ {', '.join(_line(*item) for item in value.items())} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(_value, value))}]"
    return value.isoformat() if isinstance(value, date) else json.dumps(value)
