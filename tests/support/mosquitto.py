"""A real Mosquitto on a free loopback port."""

import getpass
import subprocess

import paho.mqtt.client as mqtt

from tests.support.parts import free_port, listening, program, wait_for


class Mosquitto:
    def __init__(self, folder, config="allow_anonymous true"):
        self.port = free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self._program = program("mosquitto")
        self._config = folder / "mosquitto.conf"
        self._config.write_text(
            f"user {getpass.getuser()}\nmax_queued_messages 0\npersistence true\n"
            f"persistence_location {folder}/\nlistener {self.port} 127.0.0.1\n{config}\n"
        )
        self._process = None

    def start(self):
        self._process = subprocess.Popen(
            [self._program, "-c", self._config], stderr=subprocess.DEVNULL
        )
        wait_for(lambda: listening(self.port), "Mosquitto")

    def stop(self):
        self._process.terminate()
        self._process.wait()

    def publish(self, messages, retain=False):
        """Send (topic, payload) pairs at QoS 1, and return when the broker has them all."""
        client = mqtt.Client(mqtt.CallbackAPIVersion.VERSION2)
        client.connect("127.0.0.1", self.port)
        client.loop_start()
        for count, (topic, payload) in enumerate(messages, 1):
            sent = client.publish(topic, payload, qos=1, retain=retain)
            if count % 5000 == 0:  # message ids are 16 bits wide
                sent.wait_for_publish(60)
        sent.wait_for_publish(60)
        client.disconnect()
        client.loop_stop()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()
