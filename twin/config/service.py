"""The site file's `[service]` table."""

from connectors.settings import Settings


class ServiceSettings(Settings):
    pass
