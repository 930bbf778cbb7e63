"""From a TOML file to a `Site`."""

import codecs
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from connectors.files.options import FileSettings
from connectors.sinks.registry import CHANNELS, SINKS
from connectors.sources.registry import SOURCES
from twin.config.assets import check_previous_ids, follow_links, read_asset, with_siblings
from twin.config.jobs import unknown_jobs
from twin.config.routing import Routing
from twin.config.service import ServiceSettings
from twin.config.site import AlertRoute, Site, SiteKeys
from twin.config.toml_text import parse_toml
from twin.config.web import WebSettings
from twin.core.costs import Costs
from twin.core.display import Display
from twin.core.errors import InputError
from twin.core.tables import Tables, keys_of, suggestion

MAX_SITE_BYTES = 256 * 2**20
_MOST_PROBLEMS_SHOWN = 20
_LONGEST_PROBLEM = 1200
_PLAIN_TABLES: dict[str, Any] = {
    "costs": Costs,
    "files": FileSettings,
    "service": ServiceSettings,
    "web": WebSettings,
}


def load_site(path: Path | str) -> Site:
    """Read and validate a site file. Raises InputError with a line for each problem."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            content = file.read(MAX_SITE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read the site file: {error.strerror}.") from None
    if len(content) > MAX_SITE_BYTES:
        raise InputError(f"{path}: a site file is at most {MAX_SITE_BYTES // 2**20} MiB.")
    return parse_site(_decode(content, path), str(path), path.parent)


def _decode(content: bytes, path: Path) -> str:
    utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        return content.decode("utf-16" if utf16 else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}: line {line} is not UTF-8. Save the file as UTF-8.") from None


def parse_site(text: str, origin: str = "site.toml", folder: Path = Path()) -> Site:
    """The same from text. Paths in it are relative to `folder`."""
    document = parse_toml(text, origin)
    tables = Tables({"folder": folder})
    site = _read(tables, document, origin)
    if not tables.problems:
        _check_references(tables, site)
    if tables.problems:
        lines = [f"{origin}: {_short(one)}" for one in tables.problems[:_MOST_PROBLEMS_SHOWN]]
        if more := len(tables.problems) - len(lines):
            lines.append(f"… and {more} more.")
        raise InputError("\n".join(lines))
    return site


def _short(problem: str) -> str:
    """A key or value of any length may be quoted in it."""
    half = _LONGEST_PROBLEM // 2
    return problem if len(problem) <= _LONGEST_PROBLEM else f"{problem[:half]}…{problem[-half:]}"


def _named(tables: Tables, document: dict[str, Any], section: str) -> dict[str, dict[str, Any]]:
    entries = tables.table(section, document.get(section, {}))
    return {name: tables.table(f"{section}.{name}", value) for name, value in entries.items()}


def _of_kind(tables: Tables, place: str, table: dict[str, Any], registry: dict[str, str]) -> Any:
    kind = tables.kind(place, table, registry)
    return tables.validate(place, kind, table) if kind else None


def _alert(tables: Tables, place: str, table: dict[str, Any]) -> AlertRoute | None:
    kind = tables.kind(place, table, CHANNELS)
    if kind is None:
        return None
    transport, rules = tables.split(place, table, keys_of(kind), keys_of(Routing))
    channel, routing = (
        tables.validate(place, kind, transport),
        tables.validate(place, Routing, rules),
    )
    return AlertRoute(channel, routing) if channel and routing else None


def _read(tables: Tables, document: dict[str, Any], origin: str) -> Site:
    tables.split("", document, ["site", "assets", "sources", "alerts", "sinks", *_PLAIN_TABLES])
    keys = tables.validate("site", SiteKeys, document.get("site", {})) or SiteKeys()
    timezone = ZoneInfo(keys.timezone)
    tables.context |= {"timezone": timezone, "atmosphere_kpa": keys.atmosphere_kpa}
    sources = {
        name: _of_kind(tables, f"sources.{name}", table, SOURCES)
        for name, table in _named(tables, document, "sources").items()
    }
    if not document.get("assets"):
        tables.complain("assets", "describe at least one machine in an [assets.ID] table.")
    assets = {
        asset_id: asset
        for asset_id, table in _named(tables, document, "assets").items()
        if (asset := read_asset(tables, asset_id, table, sources))
    }
    assets |= with_siblings(assets)
    alerts = {
        name: route
        for name, table in _named(tables, document, "alerts").items()
        if (route := _alert(tables, f"alerts.{name}", table))
    }
    sinks = {
        name: _of_kind(tables, f"sinks.{name}", table, SINKS)
        for name, table in _named(tables, document, "sinks").items()
    }
    plain: dict[str, Any] = {
        name: tables.validate(name, model, document.get(name, {}))
        for name, model in _PLAIN_TABLES.items()
    }
    display = Display(keys.units, timezone, keys.atmosphere_kpa)
    return Site(origin, keys.name, display, assets, sources, alerts, sinks, **plain)


def _check_references(tables: Tables, site: Site) -> None:
    follow_links(tables, site.assets)
    check_previous_ids(tables, site.assets)
    for asset in site.assets.values():
        try:
            site.costs.check_jobs(asset.maintenance.jobs)
        except ValueError as error:
            tables.complain(f"assets.{asset.id}.maintenance", str(error))
    for place, complaint in unknown_jobs(site.costs, site.assets.values()):
        tables.complain(place, complaint)
    for name, route in site.alerts.items():
        for pattern in route.routing.unmatched(site.assets):
            advice = suggestion(pattern, site.assets)
            tables.complain(f"alerts.{name}.assets", f'no asset is called "{pattern}". {advice}')
