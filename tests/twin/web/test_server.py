import socket

import httpx
import pytest

from tests.support.parts import listening
from tests.twin.web.plant import SITE
from twin.config.loader import parse_site
from twin.config.web import WebSettings
from twin.core.errors import InputError
from twin.store.database import Store
from twin.web.server import WebServer


@pytest.fixture
def server(tmp_path):
    with Store(tmp_path, create=True) as store:
        yield lambda settings: WebServer(parse_site(SITE), settings, store)


@pytest.fixture
def taken():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        yield listener.getsockname()[1]


def test_a_taken_port_that_was_asked_for_is_an_error(server, taken):
    with pytest.raises(InputError, match=rf"port {taken} on 127\.0\.0\.1 is in use"):
        server(WebSettings(port=taken)).start()


def test_a_taken_default_port_is_a_warning(server, taken, caplog):
    running = server(WebSettings.model_construct(set(), port=taken))
    url = httpx.URL(running.start())
    assert httpx.get(url.join("healthz"), trust_env=False, timeout=60).is_success
    assert f"Port {taken} is in use, so the page is on port {url.port}" in caplog.text
    running.stop()
    assert not listening(url.port)


def test_other_addresses_need_a_token_in_the_site_file_and_as_a_flag(server):
    with pytest.raises(InputError, match="needs a token"):
        parse_site(f'{SITE}\n[web]\nhost = "0.0.0.0"')
    with pytest.raises(InputError, match="needs a token"):
        server(WebSettings(port=0).model_copy(update={"host": "0.0.0.0"})).start()


def test_a_short_token_is_refused_without_being_shown(server):
    with pytest.raises(InputError, match="at least 16") as error:
        server(WebSettings(port=0, token="hunter2")).start()
    assert "hunter2" not in str(error.value)
