"""A real Mosquitto on a free loopback port."""

import getpass
import socket

import paho.mqtt.client as mqtt

from tests.support.parts import ChildServer, program


def publish(port, messages, retain=False):
    """Send (topic, payload) pairs at QoS 1, and return when the broker has them all."""
    client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
    client.connect("127.0.0.1", port)
    client.loop_start()
    for count, (topic, payload) in enumerate(messages, 1):
        sent = client.publish(topic, payload, qos=1, retain=retain)
        if count % 5000 == 0:  # message ids are 16 bits wide
            sent.wait_for_publish(60)
    sent.wait_for_publish(60)
    client.disconnect()
    client.loop_stop()


def publish_packet(topic, payload, message_id):
    name = topic.encode()
    content = payload if isinstance(payload, bytes) else payload.encode()
    body = len(name).to_bytes(2) + name + message_id.to_bytes(2) + content
    header, rest = bytearray(b"\x32"), len(body)
    while rest >= 128:
        rest, low = divmod(rest, 128)
        header.append(low | 128)
    return bytes([*header, rest]) + body


def flood(port, messages):
    """The same as `publish` for a list, at a small part of paho's cost."""
    with socket.create_connection(("127.0.0.1", port), 60) as link, link.makefile("rb") as replies:
        link.sendall(b"\x10\x0c\x00\x04MQTT\x04\x02\x00\x00\x00\x00")
        assert replies.read(4) == b"\x20\x02\x00\x00"
        for start in range(0, len(messages), 2000):
            some = messages[start : start + 2000]
            link.sendall(b"".join(publish_packet(*one, n) for n, one in enumerate(some, 1)))
            assert len(replies.read(4 * len(some))) == 4 * len(some)


class Mosquitto(ChildServer):
    """`second_listener` holds the options of a listener on `ports[1]`."""

    def __init__(self, folder, config="allow_anonymous true", second_listener=None):
        self._folder, self._options, self._second_listener = folder, config, second_listener
        self.port_count = 1 if second_listener is None else 2

    @property
    def url(self):
        return f"mqtt://127.0.0.1:{self.port}"

    def command(self):
        text = (
            f"user {getpass.getuser()}\nmax_queued_messages 0\npersistence true\n"
            f"persistence_location {self._folder}/\nlistener {self.port} 127.0.0.1\n"
            f"{self._options}\n"
        )
        if self._second_listener is not None:
            text += f"listener {self.ports[1]} 127.0.0.1\n{self._second_listener}\n"
        (self._folder / "mosquitto.conf").write_text(text)
        return [program("mosquitto"), "-c", self._folder / "mosquitto.conf"]

    def forget(self):
        """While stopped: lose every session and message."""
        (self._folder / "mosquitto.db").unlink()

    def publish(self, messages, retain=False):
        publish(self.port, messages, retain)
