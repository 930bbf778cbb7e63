import json
import socket
import ssl
import subprocess

import pytest
import trustme
from amqtt.broker import Broker

from connectors.errors import InputError
from connectors.sources.mqtt.client import MAX_PACKET_BYTES
from tests.support.background import Background
from tests.support.mosquitto import Mosquitto, flood, publish, publish_packet
from tests.support.parts import free_port, program, wait_for
from tests.support.sources import Collector, parts_of, running, wall_clock_ms

START_MS = 1_767_600_000_000


def site(url, keys=""):
    return f"""
        [sources.plant]
        kind = "mqtt"
        url = "{url}"
        {keys}
        [assets.ch1]
        kind = "chiller"
        source = "plant"
        topic = "plant/ch1"
        points.power = {{ from = "kW", unit = "kW" }}
    """


def messages(numbers):
    return [("plant/ch1", json.dumps({"timestamp": START_MS + n, "kW": n})) for n in numbers]


def powers(collector):
    return [row.values["power"] for row in collector.rows]


def test_malformed_messages_are_rejected_and_the_rest_arrive(mosquitto):
    junk = [b"{", b"", b"\xff\x00\xfe", b"[" * 100_000, b" " * (2**20 + 1), b'{"kW": 1}']
    with running(site(mosquitto.url)) as twin:
        twin.wait_until_connected()
        mosquitto.publish([*messages([1]), *(("plant/ch1", bad) for bad in junk), *messages([2])])
        assert twin.wait_for_rows(2) == [("ch1", START_MS + n, {"power": n}) for n in (1, 2)]
    assert [(r.origin, r.asset) for r in twin.rejections] == [("plant/ch1", "ch1")] * len(junk)
    assert "limit of 1 MiB" in twin.rejections[4].reason
    assert len(twin.rejections[4].payload) == 4096


@pytest.mark.parametrize(("version", "rejected"), [("5", 0), ('"3.1.1"', 2)])
def test_the_broker_discards_a_huge_packet_on_5_and_the_twin_rejects_it_on_3(
    mosquitto, version, rejected
):
    text, huge = site(mosquitto.url, f"version = {version}"), ("plant/ch1", bytes(MAX_PACKET_BYTES))
    with running(text) as connected:
        connected.wait_until_connected()
        flood(mosquitto.port, [*messages([1]), huge, *messages([2])])
        connected.wait_for_rows(2)
    flood(mosquitto.port, [huge, *messages([3])])
    with running(text) as restarted:
        restarted.wait_for_rows(1)
    assert powers(connected) + powers(restarted) == [1, 2, 3]
    reasons = [rejection.reason for rejection in connected.rejections + restarted.rejections]
    assert reasons == ["it is over the limit of 1 MiB a message"] * rejected


def publish_with_a_byte_order_mark_in_its_content_type(port, topic, payload):
    """Mosquitto passes this on, and paho can neither send nor decode it."""
    properties = b"\x06\x03\x00\x03\xef\xbb\xbf"
    with socket.create_connection(("127.0.0.1", port), 60) as link, link.makefile("rb") as replies:
        link.sendall(b"\x10\x0d\x00\x04MQTT\x05\x02\x00\x00\x00\x00\x00")
        assert replies.read(replies.read(2)[1])[1] == 0
        link.sendall(publish_packet(topic, properties + payload.encode(), 1))
        assert replies.read(1) == b"\x40"


def test_properties_that_cannot_be_decoded_block_no_message(mosquitto):
    with running(site(mosquitto.url)) as twin:
        twin.wait_until_connected()
        publish_with_a_byte_order_mark_in_its_content_type(mosquitto.port, *messages([1])[0])
        mosquitto.publish(messages([2]))
        twin.wait_for_rows(2)
    assert powers(twin) == [1, 2]


def test_properties_that_cannot_be_decoded_are_reported_where_5_is_required(mosquitto):
    with running(site(mosquitto.url, "version = 5")) as twin:
        twin.wait_until_connected()
        publish_with_a_byte_order_mark_in_its_content_type(mosquitto.port, *messages([1])[0])
        assert not twin.wait_for_detail('try version = "3.1.1"').connected


@pytest.mark.parametrize("version", ['"3.1.1"', "5"])
def test_what_is_not_acknowledged_or_sent_meanwhile_comes_after_a_restart(mosquitto, version):
    text = site(mosquitto.url, f"version = {version}")
    with running(text) as twin:
        twin.wait_until_connected()
        mosquitto.publish([*messages([1]), ("plant/ch1", "junk"), *messages([2])])
        twin.wait_for_rows(2)
        twin.acknowledging = False
        mosquitto.publish(messages([3]))
        twin.wait_for_rows(3)
    mosquitto.publish(messages(range(4, 3000)))
    with running(text) as twin:
        twin.wait_for_rows(2997)
    assert powers(twin) == list(range(3, 3000))
    assert not twin.rejections


def test_a_burst_outlasts_a_busy_twin_on_a_broker_with_the_default_queue(tmp_path):
    with (
        Mosquitto(tmp_path, "allow_anonymous true\nmax_queued_messages 1000") as broker,
        running(site(broker.url), acknowledging=False) as twin,
    ):
        twin.wait_until_connected()
        flood(broker.port, messages(range(20_000)))
        twin.wait_for_rows(20_000)
    assert powers(twin) == list(range(20_000))


def test_a_late_acknowledgement_cannot_pass_for_another_message(mosquitto):
    with running(site(mosquitto.url), acknowledging=False) as twin:
        twin.wait_until_connected()
        mosquitto.publish(messages([1]))
        twin.wait_for_rows(1)
        mosquitto.stop()
        wait_for(lambda: not twin.source.health().connected, "the loss of the broker")
        mosquitto.forget()  # so that the next message gets the same id
        mosquitto.start()
        twin.wait_until_connected()
        mosquitto.publish(messages([2]))
        twin.wait_for_rows(2)
        twin.deliveries[0].acknowledge()
    with running(site(mosquitto.url)) as twin:
        mosquitto.publish(messages([3]))
        wait_for(lambda: 3 in powers(twin), "the last message")
    assert powers(twin) == [2, 3]


def test_a_paused_source_still_acknowledges_and_loses_nothing(mosquitto):
    with running(site(mosquitto.url), acknowledging=False) as twin:
        twin.wait_until_connected()
        mosquitto.publish(messages([1]))
        twin.wait_for_rows(1)
        twin.source.pause()
        mosquitto.publish(messages([2]))
        twin.deliveries[0].acknowledge()
        mosquitto.publish(messages([3]))
    assert powers(twin) == [1]
    with running(site(mosquitto.url)) as twin:
        twin.wait_for_rows(2)
    assert powers(twin) == [2, 3]


def test_a_failure_in_the_service_loses_nothing(mosquitto):
    settings, subscriptions, context = parts_of(site(mosquitto.url))
    twin, failures = Collector(settings.open(subscriptions, context), True), [RuntimeError()]

    def deliver(delivery):
        if failures:
            raise failures.pop()
        twin.deliver(delivery)

    twin.source.start(deliver)
    try:
        twin.wait_until_connected()
        mosquitto.publish(messages([1, 2]))
        twin.wait_for_rows(2)
    finally:
        twin.source.stop()
    assert powers(twin) == [1, 2]


@pytest.mark.parametrize("version", ['"3.1.1"', "5"])
def test_a_lost_session_is_reported_also_after_a_restart(mosquitto, tmp_path, version):
    text, later_ms = site(mosquitto.url, f"version = {version}"), [0]
    for _ in range(2):
        with running(text, folder=tmp_path) as twin:
            twin.wait_until_connected()
            assert twin.source.health() == (True, "")
    mosquitto.stop()
    mosquitto.forget()
    mosquitto.start()
    with running(text, folder=tmp_path, now_ms=lambda: wall_clock_ms() + later_ms[0]) as twin:
        assert twin.wait_for_detail("had lost the twin's session").connected
        later_ms[0] = 86_400_000
        assert twin.source.health() == (True, "")


def test_a_broker_that_grants_only_qos_0_is_reported(tmp_path):
    with (
        Mosquitto(tmp_path, "allow_anonymous true\nmax_qos 0") as broker,
        running(site(broker.url)) as twin,
    ):
        assert twin.wait_for_detail('only QoS 0 on "plant/ch1"').connected


@pytest.mark.parametrize(("expiry_s", "words"), [(3600, "for only 1 h"), (7 * 86_400, None)])
def test_a_stand_in_for_a_hosted_broker_that_wants_alpn_and_caps_sessions(
    tmp_path, expiry_s, words
):
    """Mosquitto does neither. The replies are those of MQTT 5, sections 3.2 and 3.9."""
    authority, tls = trustme.CA(), ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    authority.issue_cert("127.0.0.1").configure_cert(tls)
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    tls.set_alpn_protocols(["x-amzn-mqtt-ca"])
    keys = f'ca_file = "{tmp_path}/ca.pem"\nalpn = "x-amzn-mqtt-ca"\nversion = 5'
    with (
        socket.create_server(("127.0.0.1", 0)) as server,
        running(site(f"mqtts://127.0.0.1:{server.getsockname()[1]}", keys)) as twin,
    ):
        server.settimeout(60)
        with tls.wrap_socket(server.accept()[0], server_side=True) as link:
            assert link.selected_alpn_protocol() == "x-amzn-mqtt-ca"
            link.settimeout(60)
            link.recv(1000)
            link.sendall(b"\x20\x08\x00\x00\x05\x11" + expiry_s.to_bytes(4))
            link.sendall(b"\x90\x04" + link.recv(1000)[2:4] + b"\x00\x01")
            twin.wait_until_connected()
            detail = twin.source.health().detail
    assert words in detail if words else not detail


def test_a_retained_message_without_a_time_is_not_fresh(mosquitto):
    mosquitto.publish([("plant/ch1", '{"kW": 1}')], retain=True)
    with running(site(mosquitto.url)) as twin:
        twin.wait_until_connected()
        mosquitto.publish([("plant/ch1", '{"kW": 2}')], retain=True)
        twin.wait_for_rows(1)
    assert powers(twin) == [2]
    assert "retained" in twin.rejections[0].reason


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A broker that wants TLS, a client certificate and a password, and the keys for it."""
    folder, authority = tmp_path_factory.mktemp("guarded"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "ca.pem")
    for name in ("127.0.0.1", "twin"):
        authority.issue_cert(name).private_key_and_cert_chain_pem.write_to_path(folder / name)
    command = [program("mosquitto_passwd"), "-c", "-b", folder / "users", "twin", "s3cret"]
    subprocess.run(command, check=True)
    (folder / "password").write_text("s3cret\n")
    tls = f"cafile {folder}/ca.pem\ncertfile {folder}/127.0.0.1\nkeyfile {folder}/127.0.0.1"
    config = f"allow_anonymous true\npassword_file {folder}/users"
    keys = {
        "ca_file": f'"{folder}/ca.pem"',
        "cert_file": f'"{folder}/twin"',
        "username": '{ env = "MQTT_USER" }',
        "password": f'{{ file = "{folder}/password" }}',
    }
    with (
        Mosquitto(folder, config, f"{tls}\nrequire_certificate true") as broker,
        pytest.MonkeyPatch.context() as patch,
    ):
        patch.setenv("MQTT_USER", "twin")
        yield broker, f"mqtts://127.0.0.1:{broker.ports[1]}", keys


def as_toml(keys):
    return "\n".join(f"{key} = {value}" for key, value in keys.items() if value)


@pytest.mark.parametrize("version", ["3.1.1", "5"])
def test_tls_with_a_client_certificate_and_a_password(guarded, version):
    broker, url, keys = guarded
    more = {"version": f'"{version}"', "client_id": f'"twin {version}"'}
    with running(site(url, as_toml(keys | more))) as twin:
        twin.wait_until_connected()
        broker.publish(messages(range(1000)))
        twin.wait_for_rows(1000)
    assert powers(twin) == list(range(1000))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"password": '"wr0ng"'}, "not authorized"),
        ({"ca_file": None}, "certificate is not trusted"),
        ({"cert_file": None}, "cert_file"),
    ],
)
def test_a_refusal_is_explained(guarded, change, words, caplog):
    _, url, keys = guarded
    with running(site(url, as_toml(keys | change))) as twin:
        health = twin.wait_for_detail(words)
    assert not health.connected
    assert "wr0ng" not in health.detail + caplog.text


def test_tls_to_a_plain_port_and_the_reverse_are_explained(guarded):
    broker, url, _ = guarded
    for wrong in (broker.url.replace("mqtt:", "mqtts:"), url.replace("mqtts:", "mqtt:")):
        with running(site(wrong)) as twin:
            assert not twin.wait_for_detail("TLS").connected


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"password": '{ env = "NO_SUCH_VARIABLE" }'}, "NO_SUCH_VARIABLE"),
        ({"cert_file": '"absent.pem"'}, "absent.pem"),
        ({"key_file": f'"{__file__}"'}, "a PEM certificate, its key"),
    ],
)
def test_a_missing_secret_or_certificate_stops_the_start(guarded, change, words):
    _, url, keys = guarded
    with pytest.raises(InputError, match=words), running(site(url, as_toml(keys | change))):
        pass


class Amqtt(Background):
    def __init__(self):
        self.ports = {"tcp": free_port(), "ws": free_port()}

    async def open(self):
        listeners = {
            name: {"type": kind, "bind": f"127.0.0.1:{self.ports[kind]}"}
            for name, kind in (("default", "tcp"), ("ws", "ws"))
        }
        plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
        self._broker = Broker({"listeners": listeners, "plugins": plugins})
        await self._broker.start()

    async def close(self):
        await self._broker.shutdown()


@pytest.mark.parametrize(("scheme", "kind"), [("mqtt", "tcp"), ("ws", "ws")])
def test_the_amqtt_broker_also_by_websocket(scheme, kind):
    with Amqtt() as broker, running(site(f"{scheme}://127.0.0.1:{broker.ports[kind]}")) as twin:
        twin.wait_until_connected()
        publish(broker.ports["tcp"], messages(range(200)))
        twin.wait_for_rows(200)
    assert sorted(powers(twin)) == list(range(200))
