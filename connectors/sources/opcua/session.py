"""Subscriptions and history from an OPC UA server."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, datetime, timedelta

from asyncua import Node, ua
from asyncua.common.subscription import DataChangeNotif
from asyncua.common.subscription import Subscription as UaSubscription

from connectors.sources.opcua.connection import NODES_A_REQUEST, OpcUaConnection
from connectors.sources.opcua.settings import OpcUaSettings
from connectors.sources.opcua.variables import MISSING, describe_nodes, reading_of, status_of
from connectors.sources.servers import RequestError, ServerPoint, ServerValue, SessionError

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_OVERFLOW_BITS = 0x480
"""Of a status: the server's queue for this variable was full (OPC 10000-4, StatusCode)."""
_SERVER_QUEUE = 1000
_MOST_WAITING = 500_000
"""Values held while the service is behind. Past this, they are read from history instead."""
_MOST_HISTORY = 2_000_000
_NO_READING = (ua.StatusCodes.BadBoundNotFound, ua.StatusCodes.BadNoData)
_NO_SERVER_TIMES = (
    ua.StatusCodes.BadTimestampNotSupported,
    ua.StatusCodes.BadTimestampsToReturnInvalid,
)
"""How a historian that keeps only source times refuses a request for both."""


def _time_ms(data: ua.DataValue) -> int | None:
    """When it was measured, or else when the server got it. 1601 stands for no time."""
    for stamp in (data.SourceTimestamp, data.ServerTimestamp):
        if stamp is not None and stamp.year > 1601:
            seconds: float = stamp.replace(tzinfo=stamp.tzinfo or UTC).timestamp()
            return round(1000 * seconds)
    return None


class OpcUaSession:
    def __init__(self, settings: OpcUaSettings) -> None:
        self._connection = OpcUaConnection(settings)
        self._interval_s = settings.interval.total_seconds()
        self.pause_s = min(self._interval_s, 1.0)
        self._subscription: UaSubscription | None = None
        self._addresses: dict[ua.NodeId, list[str]] = defaultdict(list)
        self._subscribed_ms: dict[ua.NodeId, int] = {}
        """Of the variables whose first notification has yet to come."""
        self._waiting: deque[ServerValue] = deque()
        self._ended: str | None = None
        self._history_times = ua.TimestampsToReturn.Both

    def describe(self, addresses: Sequence[str]) -> dict[str, ServerPoint]:
        connection = self._connection
        connection.namespaces = connection.run(connection.client.get_namespace_array())
        nodes = {one: node for one in addresses if (node := connection.node_id(one)) is not None}
        points = connection.run(describe_nodes(connection, list(nodes.values())))
        return dict.fromkeys(addresses, MISSING) | dict(zip(nodes, points, strict=True))

    def subscribe(self, addresses: Sequence[str], now_ms: Callable[[], int]) -> None:
        self._now_ms = now_ms
        self._connection.run(self._subscribe(addresses))

    async def _subscribe(self, addresses: Sequence[str]) -> None:
        client = self._connection.client
        if self._subscription is None:
            self._subscription = await client.create_subscription(1000 * self.pause_s, self)
            self._subscription_id = self._subscription.subscription_id
        known = set(self._addresses)
        for address in addresses:
            if (node := self._connection.node_id(address)) is not None and node not in known:
                self._addresses[node].append(address)
        new = [node for node in self._addresses if node not in known]
        self._subscribed_ms |= dict.fromkeys(new, self._now_ms())
        for first in range(0, len(new), NODES_A_REQUEST):
            some = new[first : first + NODES_A_REQUEST]
            results = await self._subscription.subscribe_data_change(
                [client.get_node(node) for node in some],
                queuesize=_SERVER_QUEUE,
                sampling_interval=1000 * self._interval_s,
            )
            for node, result in zip(some, results, strict=True):
                if isinstance(result, ua.StatusCode):
                    self._note_refusal(self._addresses.pop(node), result)

    def _note_refusal(self, addresses: list[str], status: ua.StatusCode) -> None:
        number, problem = reading_of(ua.DataValue(StatusCode=status))
        if status.value != ua.StatusCodes.BadNodeIdUnknown:  # `describe` tells of that
            for address in addresses:
                text = f"it cannot be subscribed to: {problem}"
                self._waiting.append(ServerValue(address, self._now_ms(), number, None, text))

    def datachange_notification(self, node: Node, _: object, data: DataChangeNotif) -> None:
        value = data.monitored_item.Value
        # The first is the value that holds now, however long ago it last changed.
        time_ms = max(_time_ms(value) or self._now_ms(), self._subscribed_ms.pop(node.nodeid, 0))
        number, problem = reading_of(value)
        gap = status_of(value) & _OVERFLOW_BITS == _OVERFLOW_BITS
        if len(self._waiting) >= _MOST_WAITING:
            self._ended = "sends values faster than they can be stored"
        if not self._ended:
            for address in self._addresses.get(node.nodeid, ()):
                self._waiting.append(ServerValue(address, time_ms, number, None, problem, gap))

    def status_change_notification(self, status: ua.StatusChangeNotification) -> None:
        if not status.Status.is_good():
            # The library reports every lost connection as a shutdown.
            lost = status.Status.value == ua.StatusCodes.BadShutdown
            ended = f"has ended the subscription ({status.Status.name})"
            self._ended = self._ended or ("cannot be reached any more" if lost else ended)

    def changes(self) -> list[ServerValue]:
        # The library replaces a subscription that has gone quiet, and what it missed is not sent.
        if self._subscription and self._subscription.subscription_id != self._subscription_id:
            self._waiting.clear()
            self._ended = self._ended or "has dropped the subscription"
        if self._ended and not self._waiting:
            raise SessionError(f"{self._connection.url} {self._ended}.")
        return [self._waiting.popleft() for _ in range(len(self._waiting))]

    def history(self, address: str, start_ms: int, end_ms: int) -> Iterator[ServerValue]:
        connection = self._connection
        node = connection.node_id(address) or ua.NodeId()
        details = ua.ReadRawModifiedDetails(
            IsReadModified=False,
            StartTime=_EPOCH + timedelta(milliseconds=start_ms - 1),  # times are rounded to 1 ms
            EndTime=_EPOCH + timedelta(milliseconds=end_ms),
            ReturnBounds=False,
        )
        continuation, count = None, 0
        while count < _MOST_HISTORY:
            result = connection.run(self._read_history(node, details, continuation))
            values = getattr(result.HistoryData, "DataValues", None) or []
            for data in values:
                time_ms = _time_ms(data) or 0
                if not time_ms and reading_of(data)[1] is None:
                    raise RequestError(f"{connection.url} sends history without times.")
                if start_ms <= time_ms < end_ms and status_of(data) not in _NO_READING:
                    number, problem = reading_of(data)
                    yield ServerValue(address, time_ms, number, None, problem)
            if not (continuation := result.ContinuationPoint):
                return
            count += max(len(values), 100)
        raise RequestError(f"{connection.url} sends over {_MOST_HISTORY:,} values for one request.")

    async def _read_history(
        self, node: ua.NodeId, details: ua.ReadRawModifiedDetails, continuation: bytes | None
    ) -> ua.HistoryReadResult:
        request = ua.HistoryReadParameters(
            HistoryReadDetails=details,
            TimestampsToReturn=self._history_times,
            ReleaseContinuationPoints=False,
            NodesToRead=[ua.HistoryReadValueId(NodeId=node, ContinuationPoint=continuation)],
        )
        try:
            result = (await self._connection.client.uaclient.history_read(request))[0]
            status = result.StatusCode
        except ua.UaStatusCodeError as error:
            status = ua.StatusCode(error.code)
            of_history = ("BadService", "BadHistory", "BadUser", "BadNot", "BadTimestamp")
            if not status.name.startswith(of_history):
                raise
        if status.value in _NO_SERVER_TIMES and self._history_times == ua.TimestampsToReturn.Both:
            self._history_times = ua.TimestampsToReturn.Source
            return await self._read_history(node, details, continuation)
        if status.value == ua.StatusCodes.BadNoData:
            return ua.HistoryReadResult()
        if status.is_bad():
            raise RequestError(f"{self._connection.url} refuses its history: {status.name}.")
        return result

    def close(self) -> None:
        self._connection.close()
