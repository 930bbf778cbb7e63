import pytest

from tests.support.live import Rig, gas, site_text, stream


@pytest.fixture
def site(tmp_path):
    (tmp_path / "site.toml").write_text(site_text())
    return tmp_path / "site.toml"


@pytest.fixture
def rig(site):
    return Rig(site.parent / "twin-data", site.read_text())


def test_it_shows_the_new_baseline_and_the_old(site, rig, cli):
    rig.feed(stream(gas(), days=12))
    period = ["--from", "2024-06-09", "--until", "2024-06-13"]
    done = cli("recalibrate", site, "ch1", *period, "--note", "new [red]compressor")
    assert done.code == 0
    for text in ("healthy", "Baseline: 2024-06-09", "Earlier baseline: 2024-06-03", "[red]compr"):
        assert text in done.out
        assert text in cli("status", site, "ch1").out


def test_it_warns_of_a_fault_that_it_would_learn_and_logs_who_did_it(site, rig, cli):
    rig.feed(stream(gas()))
    healthy = cli("recalibrate", site, "ch1", "--until", "2024-06-07", "--by", "Ana")
    assert (healthy.code, healthy.err) == (0, "")
    cli("service", "record", site, "ch1", "purge_non_condensables")
    done = cli("recalibrate", site, "ch1", "--note", "Purged")
    assert done.code == 0 and "still being checked" in done.err
    assert "Warning: Non-condensable gas was found" in done.err
    log = " ".join(cli("service", "activity", site).out.split())
    assert "Ana: Recalibrated until 2024-06-07" in log
    assert "Recalibrated from the next reading." in log and "Purged" in log


def test_a_period_that_is_too_thin_leaves_the_baseline(site, rig, cli):
    rig.feed(stream(gas()))
    before = rig.report()
    done = cli("recalibrate", site, "ch1", "--from", "2023-01-01", "--until", "2023-02-01")
    assert done.code == 2 and "left as it is" in done.err
    assert rig.report() == before


def test_a_machine_without_readings_has_nothing_to_recalibrate(site, rig, cli):
    done = cli("recalibrate", site, "ch1")
    assert done.code == 2 and "no readings yet" in done.err


def test_a_start_in_the_future_is_refused(site, cli):
    done = cli("recalibrate", site, "ch1", "--from", "2999-01-01")
    assert done.code == 2 and "future" in done.err
