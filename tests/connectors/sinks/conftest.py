import ssl

import pytest
import trustme

from connectors.sinks.base import Alert


@pytest.fixture
def alert():
    name = 'Chiller "A", <b>roof</b>\nBcc: other@example.org <at>all</at> <!channel> [x](y)'
    body = {"version": 1, "id": "evt_1", "asset": name}
    return Alert("evt_1", "warning", f"{name}: leak", f"{name}\nIt is 3 °C off.", body, "matter_1")


@pytest.fixture
def authority(tmp_path):
    """A server's TLS context, and the file of the authority that vouches for it."""
    issuer = trustme.CA()
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    issuer.issue_cert("127.0.0.1").configure_cert(context)
    issuer.cert_pem.write_to_path(tmp_path / "ca.pem")
    return context, str(tmp_path / "ca.pem")
