from contextlib import suppress
from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from connectors.sources.mqtt.frames import MAX_PAYLOAD_BYTES
from connectors.sources.mqtt.packets import Message, PacketReader, ProtocolError
from tests.support.mosquitto import publish_packet

PINGRESP = b"\xd0\x00"
PAYLOADS = st.binary() | st.integers(100, 20_000).map(bytes)
MESSAGES = st.builds(
    Message, st.text(max_size=20), PAYLOADS, st.just(False), st.integers(1, 65_535)
)


@given(st.lists(MESSAGES, max_size=5), st.booleans(), st.data())
def test_it_does_not_matter_where_the_stream_is_cut(sent, version_5, data):
    properties = b"\x02\x01\x01" if version_5 else b""
    stream = b"".join(
        publish_packet(m.topic, properties + m.payload, m.id) + PINGRESP for m in sent
    )
    cuts = sorted(data.draw(st.lists(st.integers(0, len(stream)))))
    reader = PacketReader(version_5)
    parts = [reader.feed(stream[start:end]) for start, end in pairwise([0, *cuts, None])]
    assert [message for messages, _ in parts for message in messages] == sent
    assert [other for _, others in parts for other in others] == [PINGRESP] * len(sent)


def test_a_huge_message_is_not_held_in_memory():
    stream = publish_packet("big", bytes(20 * 2**20), 1) + publish_packet("small", b"1", 2)
    reader = PacketReader(False)
    starts = range(0, len(stream), 50_000)
    big, small = (m for at in starts for m in reader.feed(stream[at : at + 50_000])[0])
    assert MAX_PAYLOAD_BYTES < len(big.payload) < 2 * MAX_PAYLOAD_BYTES
    assert small == ("small", b"1", False, 2)


@given(st.sampled_from([b"\x30", b"\x32", b""]), st.binary(), st.booleans())
def test_any_stream_is_read_or_refused(start, rest, version_5):
    with suppress(ProtocolError):
        messages, others = PacketReader(version_5).feed(start + rest)
        assert all(part in start + rest for part in [*others, *(m.payload for m in messages)])
