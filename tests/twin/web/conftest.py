import shutil
from contextlib import ExitStack
from datetime import UTC, datetime

import httpx
import pytest

from tests.support.parts import wait_for
from tests.twin.web.plant import FOULED, SITE
from twin.cli import main
from twin.config.loader import parse_site
from twin.planning.planner import Planner
from twin.service.runner import Service
from twin.simulation.scenario import Scenario, Trouble
from twin.simulation.table import write_csv
from twin.simulation.telemetry import simulate
from twin.store.database import Store


@pytest.fixture(scope="session")
def analysed_store(tmp_path_factory):
    """A data folder with a fortnight of simulated readings, analysed and planned."""
    folder = tmp_path_factory.mktemp("plant")
    site_file, trends, data = folder / "site.toml", folder / "trends.csv", folder / "data"
    site_file.write_text(SITE)
    site, fouling = parse_site(SITE), Trouble(FOULED, "condenser_fouling", 0.5, 9, 1)
    scenario = Scenario(datetime(2025, 6, 16, tzinfo=UTC), days=14, troubles=[fouling], gaps=False)
    write_csv(site, simulate(site, scenario), trends)
    with pytest.raises(SystemExit) as ending:
        main(["import", str(site_file), str(trends), "--data-dir", str(data)])
    assert not ending.value.code
    with Store(data) as store:
        Planner(site, store).refresh()
    return data


@pytest.fixture
def serve(analysed_store, tmp_path):
    """Start the service on a copy of that folder. Gives a client with the service as `.service`."""
    with ExitStack() as stack:

        def start(web="", site=SITE, fresh=False):
            folder = tmp_path / "data"
            if not fresh:
                shutil.copytree(analysed_store, folder)
            service = Service(parse_site(f"{site}\n[web]\nport = 0\n{web}"), folder)
            stack.enter_context(service)
            client = httpx.Client(base_url=service.url, trust_env=False, timeout=60)
            stack.callback(client.close)
            client.service = service
            wait_for(lambda: client.get("/healthz").is_success, "the page")
            return client

        yield start


@pytest.fixture
def client(serve):
    return serve()
