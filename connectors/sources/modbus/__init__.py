"""Modbus TCP, by polling. Only the four reading functions are ever sent."""
