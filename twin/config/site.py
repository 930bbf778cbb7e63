"""A validated site file."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Literal, NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from pydantic import AfterValidator, Field

from connectors.files.options import FileSettings
from connectors.settings import Settings
from connectors.sinks.base import ChannelSettings, SinkSettings
from connectors.sources.base import SourceSettings
from twin.config.routing import Routing
from twin.config.service import ServiceSettings
from twin.config.web import WebSettings
from twin.core.costs import Costs
from twin.core.display import Display
from twin.core.errors import InputError
from twin.core.tables import suggestion
from twin.core.units import STANDARD_ATMOSPHERE_KPA, Dimension
from twin.core.values import amount
from twin.equipment.base import Asset


def _known_zone(name: str) -> str:
    try:
        ZoneInfo(name)
    except (KeyError, ValueError, OSError):
        advice = suggestion(name, sorted(available_timezones()))
        if advice.startswith("Choose"):
            advice = 'Write a name such as "Europe/Paris".'
        raise ValueError(f'"{name}" is not a time zone. {advice}') from None
    return name


class SiteKeys(Settings):
    """The `[site]` table."""

    name: str = Field("Site", min_length=1, max_length=200)
    timezone: Annotated[str, AfterValidator(_known_zone)] = "UTC"
    units: Literal["metric", "us"] = "metric"
    elevation: Annotated[float, Field(ge=-500, le=6000), amount(Dimension.LENGTH)] = 0.0

    @property
    def atmosphere_kpa(self) -> float:
        """The standard atmosphere at the site's elevation."""
        return float(STANDARD_ATMOSPHERE_KPA * (1 - 2.25577e-5 * self.elevation) ** 5.2559)


class AlertRoute(NamedTuple):
    channel: ChannelSettings
    routing: Routing


@dataclass(frozen=True)
class Site:
    origin: str
    """The file's name, for messages."""
    name: str
    display: Display
    assets: Mapping[str, Asset]
    sources: Mapping[str, SourceSettings]
    alerts: Mapping[str, AlertRoute]
    sinks: Mapping[str, SinkSettings]
    costs: Costs
    files: FileSettings
    service: ServiceSettings
    web: WebSettings
    elsewhere: Mapping[str, int] = field(default_factory=dict)
    """As one shard sees it: the shard of each other asset, by its id and by its `previous_id`."""

    @property
    def timezone(self) -> ZoneInfo:
        assert isinstance(self.display.timezone, ZoneInfo)
        return self.display.timezone

    def asset(self, asset_id: str) -> Asset:
        """The asset that a user named."""
        if asset_id not in self.assets:
            renamed = (a.id for a in self.assets.values() if a.previous_id == asset_id)
            new_id = next(renamed, None)
            advice = f'It is now "{new_id}".' if new_id else suggestion(asset_id, self.assets)
            raise InputError(f'{self.origin} has no asset "{asset_id}". {advice}')
        return self.assets[asset_id]

    @cached_property
    def linked(self) -> Mapping[str, tuple[str, ...]]:
        """For each asset, the sorted ids of all that links join it to, its own included."""
        groups: dict[str, tuple[str, ...]] = {asset_id: (asset_id,) for asset_id in self.assets}
        for asset in self.assets.values():
            pairs = {(link.lender, link.borrower) for link in asset.links()}
            pairs |= {(p.lender[0], asset.id) for p in asset.points.values() if p.lender}
            for lender, borrower in pairs:
                group = tuple(sorted({*groups[lender], *groups[borrower]}))
                groups.update(dict.fromkeys(group, group))
        return groups
