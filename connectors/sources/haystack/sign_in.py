"""Haystack's sign-in: SCRAM (RFC 5802) carried in HTTP headers."""

import base64
import re
from collections.abc import Callable

import httpx
from scramp import ScramClient, ScramException

from connectors.sinks.http import describe_status
from connectors.sources.problems import quoted
from connectors.sources.servers import SessionError, SignInError

_HASHES = ("SHA-256", "SHA-512")


def _unpadded(text: str) -> str:
    return base64.urlsafe_b64encode(text.encode()).decode().rstrip("=")


def _padded(text: str) -> str:
    return base64.b64encode(text.encode()).decode()


def _decoded(text: str) -> str:
    """Either alphabet, with or without padding."""
    return base64.urlsafe_b64decode(text + "==").decode()


def _parameters(reply: httpx.Response, header: str = "WWW-Authenticate") -> dict[str, str]:
    pairs = re.findall(r'(\w+)\s*=\s*"?([^\s,"]+)', reply.headers.get(header, ""))
    return {name.lower(): value for name, value in pairs}


def _scram_header(data: str, challenge: dict[str, str]) -> str:
    token = challenge.get("handshaketoken")
    return f"SCRAM handshakeToken={token}, data={data}" if token else f"SCRAM data={data}"


def bearer_token(ask: Callable[[str], httpx.Response], url: str, user: str, password: str) -> str:
    """`ask` sends a request with the given Authorization header. Raises SessionError."""

    def checked(reply: httpx.Response, expected: int) -> httpx.Response:
        if reply.status_code == expected:
            return reply
        if reply.status_code in (401, 403):
            raise SignInError(f"{url} refuses the password of {quoted(user)}, or that user.")
        status = describe_status(reply.status_code)
        advice = "Check that `url` is the API's, such as https://host/api/demo."
        if reply.status_code == 200:
            advice = "If it needs none, leave out `username` and `password`."
        raise SessionError(f"{url} answers the sign-in with {status}. {advice}")

    try:
        reply, encode = ask(f"HELLO username={_unpadded(user)}"), _unpadded
        if reply.status_code == 400 or "data" in _parameters(reply):
            # Some servers want padding, and the first SCRAM message inside the greeting.
            scram, encode = ScramClient(["SCRAM-SHA-256"], user, password), _padded
            reply = ask(f"HELLO username={encode(user)}, data={encode(scram.get_client_first())}")
        else:
            offer = _parameters(checked(reply, 401))
            if (digest := offer.get("hash", "").upper()) not in _HASHES:
                raise SignInError(
                    f"{url} does not offer SCRAM with SHA-256 or SHA-512 to {quoted(user)}. If "
                    'that user signs in with HTTP Basic, set auth = "basic".'
                )
            scram = ScramClient([f"SCRAM-{digest}"], user, password)
            reply = ask(_scram_header(encode(scram.get_client_first()), offer))
        challenge = _parameters(checked(reply, 401))
        if "data" not in challenge:
            checked(reply, 200)
        scram.set_server_first(_decoded(challenge["data"]))
        reply = checked(ask(_scram_header(encode(scram.get_client_final()), challenge)), 200)
        proof = _parameters(reply, "Authentication-Info")
        scram.set_server_final(_decoded(proof["data"]))
        return proof["authtoken"]
    except (ScramException, KeyError, ValueError) as error:
        cause = quoted(error) if isinstance(error, ScramException) else "a malformed message"
        raise SignInError(
            f"{url} did not prove that it knows the password ({cause}). Check `url`."
        ) from None
