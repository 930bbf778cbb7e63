"""Find the points that a broker or a BACnet device offers."""

from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import ValidationError

from connectors.errors import InputError
from connectors.sources.bacnet.addresses import parse_device, parse_instance
from connectors.sources.bacnet.settings import BacnetSettings, require_bacnet
from connectors.sources.base import SourceSettings
from connectors.sources.candidates import Survey
from connectors.sources.mqtt.settings import MqttSettings
from connectors.sources.mqtt.topics import check_filter

SettingsT = TypeVar("SettingsT", bound=SourceSettings)

_BACNET = "bacnet://"


def _settings(model: type[SettingsT], table: dict[str, Any]) -> SettingsT:
    try:
        return model.model_validate(table)
    except ValidationError as failure:
        error = failure.errors()[0]
        problem = [*map(str, error["loc"][:1]), error["msg"].removeprefix("Value error, ")]
        raise InputError(f"{': '.join(problem)}.") from None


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
