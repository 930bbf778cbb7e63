"""Find the points that a broker, a BACnet device or a server offers."""

from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from connectors.errors import InputError
from connectors.sources.bacnet.addresses import parse_device, parse_instance
from connectors.sources.bacnet.settings import BacnetSettings, require_bacnet
from connectors.sources.base import SourceSettings
from connectors.sources.candidates import OfferedPoint, Survey
from connectors.sources.haystack.settings import HaystackSettings
from connectors.sources.mqtt.settings import MqttSettings
from connectors.sources.mqtt.topics import check_filter
from connectors.sources.opcua.settings import OpcUaSettings
from connectors.sources.servers import ServerSettings

SettingsT = TypeVar("SettingsT", bound=SourceSettings)

_BACNET = "bacnet://"
_SERVERS: dict[str, tuple[str, type[ServerSettings]]] = {
    "http": ("haystack", HaystackSettings),
    "https": ("haystack", HaystackSettings),
    "opc.tcp": ("opcua", OpcUaSettings),
}
_MOST_WITH_HISTORY = 500
_MOST_READINGS = 20_000
"""Of one point: enough to infer its unit."""


def _settings(model: type[SettingsT], table: dict[str, Any], folder: Path = Path()) -> SettingsT:
    try:
        return model.model_validate(table, context={"folder": folder})
    except ValidationError as failure:
        error = failure.errors()[0]
        problem = [*map(str, error["loc"][:1]), error["msg"].removeprefix("Value error, ")]
        raise InputError(f"{': '.join(problem)}.") from None


def is_server(url: str) -> bool:
    return url.partition("://")[0].lower() in _SERVERS


def survey_server(url: str, keys: Mapping[str, Any], under: str | None, folder: Path) -> Survey:
    """List the points of a Haystack or OPC UA server. Paths in `keys` start from `folder`."""
    kind, model = _SERVERS[url.partition("://")[0].lower()]
    table = {"kind": kind, "url": url, **keys}
    settings = _settings(model, table, folder)
    return replace(settings.browse(under), source=table, add_history=partial(_history, settings))


def _history(
    settings: ServerSettings, points: Sequence[OfferedPoint], start_ms: int, end_ms: int
) -> list[str]:
    from connectors.history.servers import read_pages

    wanted = {point.address: point for point in points[:_MOST_WITH_HISTORY] if point.address}
    refusals: dict[str, str] = {}
    found = False
    with closing(settings.connect()) as session:
        for address, state in session.describe(list(wanted)).items():
            point, count = wanted[address], 0
            starts = {address: start_ms} if state.has_history else {}
            for page in read_pages(session, starts, end_ms, refusals):
                point.time_ms += [value.time_ms for value in page]
                point.values += [value.value for value in page]
                point.unit = point.unit or next((value.unit for value in page if value.unit), None)
                found, count = found or bool(page), count + len(page)
                if count > _MOST_READINGS:
                    break
    notes = list(dict.fromkeys(f"{refusal}." for refusal in refusals.values()))[:3]
    if len(points) > _MOST_WITH_HISTORY:
        notes.append(f"History was read for {_MOST_WITH_HISTORY} of {len(points):,} points.")
    if wanted and not found:
        notes.append(
            "The server has no history for this period, so only current values were seen. "
            "--from and --until choose another."
        )
    return notes


def survey(
    url: str, topic: str = "#", seconds: float = 30.0, keys: Mapping[str, Any] | None = None
) -> Survey:
    """Listen to a broker for `seconds`, or list the objects of "bacnet://host[/instance]".

    `keys` are further keys of the source's table. Raises InputError.
    """
    if url.startswith(_BACNET):
        table = {"kind": "bacnet", **(keys or {})}
        address, _, number = url.removeprefix(_BACNET).partition("/")
        try:
            device = parse_device(address)
            instance = parse_instance(number) if number else None
        except ValueError as error:
            raise InputError(f"After {_BACNET}, {error}.") from None
        require_bacnet()
        from connectors.sources.bacnet.listing import list_objects

        return Survey(table, *list_objects(_settings(BacnetSettings, table), device, instance))

    table = {"kind": "mqtt", "url": url, **(keys or {})}
    settings = _settings(MqttSettings, table)
    try:
        check_filter(topic)
    except ValueError as error:
        raise InputError(f"topic: {error}.") from None
    if not 0 < seconds <= 86_400:
        raise InputError("Listen for more than 0 seconds and at most a day.")
    from connectors.sources.mqtt.listening import listen

    return Survey(table, *listen(settings, topic, seconds))
