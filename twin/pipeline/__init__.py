"""From readings to findings, on event time: the same for files and live data. It returns facts."""
