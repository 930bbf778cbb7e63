"""The live sources, by the `kind` of a `[sources.NAME]` table."""

SOURCES = {
    "mqtt": "connectors.sources.mqtt.settings:MqttSettings",
    "bacnet": "connectors.sources.bacnet.settings:BacnetSettings",
    "modbus": "connectors.sources.modbus.settings:ModbusSettings",
    "haystack": "connectors.sources.haystack.settings:HaystackSettings",
    "opcua": "connectors.sources.opcua.settings:OpcUaSettings",
}
