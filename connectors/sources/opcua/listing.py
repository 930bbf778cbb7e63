"""Browse an OPC UA server for its variables, for `init`."""

import time

from asyncua import ua

from connectors.errors import InputError
from connectors.sources.candidates import MOST_CANDIDATES, OfferedPoint, Survey
from connectors.sources.opcua.addresses import NodeAddress
from connectors.sources.opcua.connection import NODES_A_REQUEST, OpcUaConnection
from connectors.sources.opcua.variables import NO_NUMBER, content_of, describe_nodes, plain_id
from connectors.sources.problems import quoted

NamePath = tuple[str, ...]

_MOST_NODES = 5 * MOST_CANDIDATES
_VALUE_NAMES = ("value", "presentvalue", "present_value", "out")
"""Variables that are named by the object above them, as a BACnet gateway's are."""


async def _children(
    connection: OpcUaConnection, nodes: list[ua.NodeId]
) -> list[list[ua.ReferenceDescription]]:
    wanted = [
        ua.BrowseDescription(
            NodeId=node,
            BrowseDirection=ua.BrowseDirection.Forward,
            ReferenceTypeId=ua.NodeId(ua.ObjectIds.HierarchicalReferences),
            IncludeSubtypes=True,
            NodeClassMask=ua.NodeClass.Object | ua.NodeClass.Variable,
            ResultMask=ua.BrowseResultMask.All,
        )
        for node in nodes
    ]
    client, children = connection.client.uaclient, []
    results = await client.browse(ua.BrowseParameters(NodesToBrowse=wanted))
    for result in results:
        references = list(result.References or ())
        while result.ContinuationPoint and len(references) <= _MOST_NODES:
            more = ua.BrowseNextParameters(False, [result.ContinuationPoint])
            (result,) = await client.browse_next(more)
            references += result.References or ()
        children.append(references)
    # A server has only a few continuation points, for all the nodes of a request.
    for index, result in enumerate(results):
        if result.StatusCode.value == ua.StatusCodes.BadNoContinuationPoints and len(nodes) > 1:
            (children[index],) = await _children(connection, [nodes[index]])
    return children


def _is_the_plants(reference: ua.ReferenceDescription) -> bool:
    """Not the standard's own nodes, a property such as a unit, or a node of another server."""
    node = reference.NodeId
    is_property = reference.ReferenceTypeId == ua.NodeId(ua.ObjectIds.HasProperty)
    return bool(node.NamespaceIndex) and not is_property and not getattr(node, "ServerIndex", 0)


async def _variables(
    connection: OpcUaConnection, root: ua.NodeId, root_path: NamePath
) -> dict[ua.NodeId, NamePath]:
    paths, variables = {root: root_path}, {}
    waiting = [root]
    while waiting:
        parents, waiting = waiting[:NODES_A_REQUEST], waiting[NODES_A_REQUEST:]
        for parent, references in zip(parents, await _children(connection, parents), strict=True):
            for reference in filter(_is_the_plants, references):
                if (node := plain_id(reference.NodeId)) not in paths:
                    name = reference.DisplayName.Text or reference.BrowseName.Name or ""
                    paths[node] = (*paths[parent], name)
                    waiting.append(node)
                    if reference.NodeClass == ua.NodeClass.Variable:
                        variables[node] = paths[node]
        if len(variables) > MOST_CANDIDATES or len(paths) > _MOST_NODES:
            raise InputError(
                f"{connection.url} has more than {MOST_CANDIDATES:,} variables or "
                f"{_MOST_NODES:,} nodes. Choose the plant's folder with --under NODE_ID."
            )
    return variables


async def _root(connection: OpcUaConnection, under: str | None) -> tuple[ua.NodeId, NamePath]:
    if under is None:
        return ua.NodeId(ua.ObjectIds.ObjectsFolder), ()
    try:
        node = connection.node_id(under)
    except ValueError as error:
        raise InputError(f"--under: {error}.") from None
    for data in await connection.read([node] if node else [], ua.AttributeIds.DisplayName):
        if node and isinstance(name := content_of(data), ua.LocalizedText):
            return node, (name.Text or "",)
    raise InputError(f"--under: {connection.url} has no node {quoted(under)}.")


async def _survey(connection: OpcUaConnection, under: str | None) -> Survey:
    variables = await _variables(connection, *await _root(connection, under))
    nodes, now_ms = list(variables), round(1000 * time.time())
    points = await describe_nodes(connection, nodes)
    descriptions = await connection.read(nodes, ua.AttributeIds.Description)
    offered = []
    for node, point, description in zip(nodes, points, descriptions, strict=True):
        path, index = variables[node], node.NamespaceIndex
        if len(path) > 1 and path[-1].lower() in _VALUE_NAMES:
            path = path[:-1]
        space = connection.namespaces[index] if index < len(connection.namespaces) else index
        text = getattr(content_of(description), "Text", None) or ""
        one = OfferedPoint(path[-1], "/".join(path[:-1]), str(NodeAddress(space, node.Identifier)))
        one.description, one.unit = "" if text == variables[node][-1] else text, point.unit
        one.time_ms, one.values = [now_ms], [point.value]
        # Text, arrays and structures are no points. A number with a bad status still is one.
        if not (point.problem or "").endswith(NO_NUMBER):
            offered.append(one)
    return Survey({}, offered, [])


def list_variables(connection: OpcUaConnection, under: str | None) -> Survey:
    """`under` is the node to start from."""
    return connection.run(_survey(connection, under))
