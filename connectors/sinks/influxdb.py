from connectors.settings import Secret
from connectors.sinks.base import SinkSettings


class InfluxSettings(SinkSettings):
    url: str
    database: str
    token: Secret | None = None
