"""Node ids as text (OPC 10000-6, 5.1.12). Light to import."""

import base64
import re
from typing import NamedTuple
from urllib.parse import unquote
from uuid import UUID

_NODE = re.compile(r"(?:ns=(\d{1,5});|nsu=([^;]+);)?([isgb])=(.+)", re.DOTALL | re.ASCII)


class NodeAddress(NamedTuple):
    namespace: int | str
    """Its index, or its URI. Only the URI is sure to outlast a restart of the server."""
    identifier: int | str | UUID | bytes

    def __str__(self) -> str:
        space, name = self
        if isinstance(space, str):
            start = f"nsu={space.replace('%', '%25').replace(';', '%3B')};"
        else:
            start = f"ns={space};"
        if isinstance(name, bytes):
            return f"{start}b={base64.b64encode(name).decode()}"
        letter = "i" if isinstance(name, int) else "s" if isinstance(name, str) else "g"
        return f"{start}{letter}={name}"


def parse_node(text: str) -> NodeAddress:
    """Raises ValueError."""
    match = _NODE.fullmatch(text)
    try:
        if match and int(match[1] or 0) < 2**16:
            space, name = unquote(match[2]) if match[2] else int(match[1] or 0), match[4]
            if match[3] == "s":
                return NodeAddress(space, name)
            if match[3] == "g":
                return NodeAddress(space, UUID(name))
            if match[3] == "b":
                return NodeAddress(space, base64.b64decode(name, validate=True))
            if name.isdigit() and int(name) < 2**32:
                return NodeAddress(space, int(name))
    except ValueError:
        pass
    raise ValueError('write a node id, such as "ns=2;s=CH1.kW" or "nsu=urn:plant;i=1001"')
