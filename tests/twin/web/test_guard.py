import pytest

from tests.twin.web.plant import FOULED_API, TOKEN, cleaning_job
from twin.web.guard import MOST_BODY_BYTES

WITH_TOKEN = f'token = "{TOKEN}"'


def test_a_foreign_host_name_learns_nothing(serve):
    client = serve('public_url = "https://Twin.example/hvac"')
    for host in ("rebound.example", "127.0.0.1.example:80", "localhost.example"):
        for path in ("/", "/api/v1/assets"):
            response = client.get(path, headers={"Host": host})
            assert response.status_code == 403
            assert "Works" not in response.text
    for host in ("localhost:9", "[::1]:9", "twin.example"):
        assert client.get("/", headers={"Host": host}).status_code == 200
    assert client.post("/logout", headers={"Origin": "https://twin.example"}).status_code == 303


def test_a_change_from_another_site_is_refused(client):
    job = f"/api/v1/jobs/{cleaning_job(client)['id']}"
    for headers in (
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Origin": "https://other.example"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Referer": "https://other.example/page"},
    ):
        assert client.post(f"{job}/dismiss", headers=headers).status_code == 403
    assert client.get(job).json()["status"] == "open"
    own = {"Origin": str(client.base_url).rstrip("/")}
    assert client.post(f"{job}/dismiss", headers=own).json()["status"] == "dismissed"


def test_a_large_body_is_refused_whether_or_not_it_says_its_length(client):
    body = b" " * (MOST_BODY_BYTES + 1)
    for content in (body, iter([body])):
        assert client.post(f"{FOULED_API}/services", content=content).status_code == 413


def test_with_a_token_only_probes_styles_and_the_login_are_open(serve):
    client = serve(WITH_TOKEN)
    for path in ("/healthz", "/readyz", "/login", "/static/base.css"):
        response = client.get(path)
        assert (response.status_code, "Works" in response.text) == (200, False)
    assert "Works" not in client.get("/static/nothing").text
    for path in client_paths(client):
        assert client.get(path).status_code == client.post(path).status_code == 401, path
    for path in ("/", "/plan", "/status", "/machine", "/service", "/report", "/job", "/alerts"):
        assert client.get(path).headers["location"].startswith("login"), path
        assert client.post(path).headers["location"] == "login", path


def client_paths(client):
    document = client.get("/openapi.json", headers={"Authorization": f"Bearer {TOKEN}"}).json()
    return [*document["paths"].keys() - {"/healthz", "/readyz"}, "/openapi.json"]


@pytest.mark.parametrize(
    ("wanted", "reached"),
    [("plan?page=2", "plan?page=2"), ("//other.example", "./"), ("https://other.example", "./")],
)
def test_signing_in_leads_only_to_our_own_pages(serve, wanted, reached):
    client = serve(WITH_TOKEN)
    response = client.post("/login", params={"next": wanted}, data={"token": TOKEN})
    assert response.headers["location"] == reached
    assert "HttpOnly" in response.headers["set-cookie"]
    assert TOKEN not in response.headers["set-cookie"]
    assert client.get("/api/v1/assets").status_code == 200
