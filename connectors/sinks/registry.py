"""The kinds of `[alerts.NAME]` and `[sinks.NAME]` tables."""

CHANNELS = {
    "webhook": "connectors.sinks.webhook:WebhookSettings",
    "apprise": "connectors.sinks.apprise:AppriseSettings",
}

SINKS = {
    "influxdb": "connectors.sinks.influxdb:InfluxSettings",
}
