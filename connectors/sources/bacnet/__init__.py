"""BACnet/IP, by polling. Nothing is written, and nothing is broadcast."""
