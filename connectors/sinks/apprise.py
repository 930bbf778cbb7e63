from connectors.settings import Secret
from connectors.sinks.base import ChannelSettings


class AppriseSettings(ChannelSettings):
    url: Secret
