"""The log of a command that runs for long: one line an entry, on standard error."""

import logging


class _OneLine(logging.Formatter):
    """Topics and payloads are quoted in entries. They must not forge lines or drive a terminal."""

    def formatMessage(self, record: logging.LogRecord) -> str:
        line = super().formatMessage(record)
        return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in line)


def start_logging() -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_OneLine("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    # Libraries stay at warnings: some name whole URLs, secrets included, when they are told more.
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    for package in ("twin", "connectors"):
        logging.getLogger(package).setLevel(logging.INFO)
