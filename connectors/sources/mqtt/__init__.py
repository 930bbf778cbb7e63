"""MQTT: plain values, JSON and Sparkplug B."""
