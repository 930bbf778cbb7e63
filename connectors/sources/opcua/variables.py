"""The meaning of an OPC UA variable: its value, status, unit and history."""

import math
from collections.abc import Sequence

from asyncua import ua

from connectors.files.unit_text import is_unit
from connectors.sources.opcua.connection import NODES_A_REQUEST, OpcUaConnection
from connectors.sources.problems import quoted
from connectors.sources.servers import ServerPoint
from connectors.sources.unit_codes import OPC_UA_UNITS
from connectors.sources.values import read_value

MISSING = ServerPoint(math.nan, "the server has no variable with this id", exists=False)
NO_NUMBER = "is not a number"

_SEVERITY_BITS, _CODE_BITS = 0xC000_0000, 0xFFFF_0000
_HISTORY_READ = 0b100
_NO_VARIABLE = (
    ua.StatusCodes.BadNodeIdUnknown,
    ua.StatusCodes.BadNodeIdInvalid,
    ua.StatusCodes.BadAttributeIdInvalid,
)


def status_of(data: ua.DataValue) -> int:
    return int(data.StatusCode.value) if data.StatusCode else 0


def content_of(data: ua.DataValue) -> object:
    return data.Value.Value if data.Value else None


def reading_of(data: ua.DataValue) -> tuple[float, str | None]:
    """The number, or NaN and why. An uncertain value counts as bad."""
    if (status := status_of(data)) & _SEVERITY_BITS:
        return math.nan, f"its status is {ua.StatusCode(status & _CODE_BITS).name}"
    content = content_of(data)
    number, suffix = read_value(content)
    if math.isnan(number) or suffix:
        empty = content is None or isinstance(content, float)
        return math.nan, "it has no value" if empty else f"{quoted(content)} {NO_NUMBER}"
    return number, None


def _unit(information: object) -> str | None:
    """The text comes first, as only that can tell gauge from absolute."""
    if not isinstance(information, ua.EUInformation):
        return None
    text = information.DisplayName.Text or ""
    return text if text and is_unit(text) else OPC_UA_UNITS.get(information.UnitId, text or None)


async def _units(connection: OpcUaConnection, nodes: Sequence[ua.NodeId]) -> list[str | None]:
    step = ua.RelativePathElement(
        ReferenceTypeId=ua.NodeId(ua.ObjectIds.HasProperty),
        IsInverse=False,
        TargetName=ua.QualifiedName("EngineeringUnits", 0),
    )
    properties: dict[int, ua.NodeId] = {}
    for first in range(0, len(nodes), NODES_A_REQUEST):
        some = nodes[first : first + NODES_A_REQUEST]
        paths = [ua.BrowsePath(node, ua.RelativePath([step])) for node in some]
        results = await connection.client.uaclient.translate_browsepaths_to_nodeids(paths)
        for index, result in enumerate(results, first):
            if result.Targets:
                properties[index] = plain_id(result.Targets[0].TargetId)
    values = await connection.read(list(properties.values()), ua.AttributeIds.Value)
    units = {i: _unit(content_of(data)) for i, data in zip(properties, values, strict=True)}
    return [units.get(index) for index in range(len(nodes))]


def plain_id(node: ua.NodeId) -> ua.NodeId:
    """Without the parts of an expanded id, which a request must not have."""
    return ua.NodeId(node.Identifier, node.NamespaceIndex)


async def describe_nodes(
    connection: OpcUaConnection, nodes: Sequence[ua.NodeId]
) -> list[ServerPoint]:
    units = await _units(connection, nodes)
    levels = await connection.read(nodes, ua.AttributeIds.AccessLevel)
    logging = await connection.read(nodes, ua.AttributeIds.Historizing)
    values = await connection.read(nodes, ua.AttributeIds.Value)
    points = []
    for data, unit, level, logged in zip(values, units, levels, logging, strict=True):
        access = content_of(level)
        kept = content_of(logged) is True or (isinstance(access, int) and access & _HISTORY_READ)
        point = ServerPoint(*reading_of(data), unit, has_history=bool(kept))
        points.append(MISSING if status_of(data) in _NO_VARIABLE else point)
    return points
