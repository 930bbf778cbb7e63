"""Cut a broker's stream into packets, and read those that carry messages (MQTT 5, 2.1 and 3.3).

paho does this with three system calls a message, and holds a message of any size in memory.
"""

from typing import NamedTuple

from connectors.sources.mqtt.frames import MAX_PAYLOAD_BYTES

_PUBLISH = 3
_LONGEST_PACKET = MAX_PAYLOAD_BYTES + 2**17
"""What is kept of a packet: enough to show that its payload is over the limit."""


class ProtocolError(Exception):
    """The stream is not MQTT."""


class Message(NamedTuple):
    topic: str
    payload: bytes
    retained: bool
    id: int
    """0 if it needs no acknowledgement."""


def _length(data: bytes, at: int) -> tuple[int, int]:
    """A variable byte integer, and where it ends. Raises IndexError if it is cut off."""
    number = 0
    for shift in (0, 7, 14, 21):
        byte = data[at]
        number |= (byte & 0x7F) << shift
        at += 1
        if byte < 0x80:
            return number, at
    raise ProtocolError


def acknowledgements(messages: list[Message]) -> bytes:
    return b"".join([b"\x40\x02" + message.id.to_bytes(2) for message in messages if message.id])


class PacketReader:
    def __init__(self, version_5: bool) -> None:
        self._version_5 = version_5
        self._unread = b""
        self._to_skip = 0

    def feed(self, data: bytes) -> tuple[list[Message], list[bytes]]:
        """The messages that are complete by now, and the other packets."""
        skipped = min(self._to_skip, len(data))
        self._to_skip -= skipped
        data = self._unread + data[skipped:]
        messages, others = [], []
        at, size = 0, len(data)
        while at < size:
            try:
                length, start = _length(data, at + 1)
            except IndexError:
                break
            end = start + min(length, _LONGEST_PACKET)
            if end > size:
                break
            if data[at] >> 4 == _PUBLISH:
                messages.append(self._message(data, data[at], start, end))
            elif length > _LONGEST_PACKET:
                raise ProtocolError
            else:
                others.append(data[at:end])
            at = start + length
        self._unread = data[at:]
        self._to_skip += max(at - size, 0)
        return messages, others

    def _message(self, data: bytes, flags: int, start: int, end: int) -> Message:
        try:
            at = topic_end = start + 2 + (data[start] << 8 | data[start + 1])
            message_id = 0
            if flags & 2:
                message_id, at = data[at] << 8 | data[at + 1], at + 2
            if self._version_5:
                properties, at = _length(data, at)
                at += properties
        except IndexError:
            raise ProtocolError from None
        # The twin subscribes at QoS 1, so no broker may send it QoS 2.
        if at > end or flags & 4:
            raise ProtocolError
        topic = data[start + 2 : topic_end].decode(errors="replace")
        return Message(topic, data[at:end], bool(flags & 1), message_id)
