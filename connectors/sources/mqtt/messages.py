"""Read a message in the format that its topic calls for."""

from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from connectors.errors import InputError
from connectors.sources.extras import require_extra
from connectors.sources.mqtt.births import Births
from connectors.sources.mqtt.frames import MAX_PAYLOAD_BYTES, Frame, PayloadError
from connectors.sources.mqtt.payloads import PayloadReader
from connectors.sources.mqtt.settings import MqttSettings
from connectors.sources.mqtt.topics import SPARKPLUG
from connectors.sources.problems import Problems

if TYPE_CHECKING:
    from connectors.sources.mqtt.sparkplug import SparkplugReader


def require_sparkplug() -> None:
    require_extra("sparkplug", "google.protobuf", "Sparkplug B")


class MessageReader:
    def __init__(
        self, settings: MqttSettings, problems: Problems, folder: Path | None, identity: str
    ) -> None:
        self._good_quality = settings.good_quality
        self._problems = problems
        self._births = Births(folder, identity, problems)
        self._payloads = PayloadReader(settings.time_from, settings.good_quality)

    @cached_property
    def _sparkplug(self) -> "SparkplugReader":
        try:
            require_sparkplug()
        except InputError as error:
            raise PayloadError(str(error)) from None
        from connectors.sources.mqtt.sparkplug import SparkplugReader

        return SparkplugReader(self._births, self._problems, self._good_quality)

    def read(self, topic: str, payload: bytes) -> list[tuple[str, list[Frame]]]:
        """Frames by sender, which outside Sparkplug is the topic. Raises PayloadError."""
        if len(payload) > MAX_PAYLOAD_BYTES:
            raise PayloadError("it is over the limit of 1 MiB a message")
        if topic.startswith(SPARKPLUG):
            return self._sparkplug.read(topic, payload)
        return [(topic, self._payloads.read(payload))]
