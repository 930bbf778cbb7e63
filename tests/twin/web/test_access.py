import pytest
from hypothesis import given
from hypothesis import strategies as st
from starlette.exceptions import HTTPException
from starlette.requests import HTTPConnection

from tests.twin.web.plant import TOKEN
from twin.core.clock import Clock
from twin.web.access import MOST_GUESSES, SESSION_SECONDS, Access


def at(seconds):
    return Clock(lambda: seconds * 1000)


def request(client="192.0.2.1", **headers):
    pairs = [(name.encode(), value.encode()) for name, value in headers.items()]
    return HTTPConnection(
        {"type": "http", "headers": pairs, "client": (client, 1), "server": ("host", 80)}
    )


def test_a_session_outlives_a_restart_but_not_its_time_or_the_token():
    browser = request(cookie=f"hvac_twin_80={Access(TOKEN, at(0)).new_session()}")
    assert Access(TOKEN, at(SESSION_SECONDS - 1)).admits(browser)
    assert not Access(TOKEN, at(SESSION_SECONDS)).admits(browser)
    assert not Access(TOKEN + "2", at(0)).admits(browser)


@given(st.text())
def test_nothing_else_is_admitted(text):
    assert not Access(TOKEN).admits(request(cookie=f"hvac_twin_80={text}"))
    assert not Access(TOKEN).admits(request(authorization=f"Bearer {text}"))


def test_guessing_holds_up_that_client_for_a_minute():
    now = [0]
    access, right = (
        Access(TOKEN, Clock(lambda: now[0] * 1000)),
        {"authorization": f"bearer {TOKEN}"},
    )
    for _ in range(MOST_GUESSES):
        assert not access.admits(request(authorization="Bearer wrong"))
    with pytest.raises(HTTPException, match="429"):
        access.admits(request(**right))
    assert access.admits(request("192.0.2.2", **right))
    now[0] = 60
    assert access.admits(request(**right))
