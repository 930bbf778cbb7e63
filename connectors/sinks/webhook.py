from connectors.settings import Secret
from connectors.sinks.base import ChannelSettings


class WebhookSettings(ChannelSettings):
    url: Secret
    secret: Secret | None = None
