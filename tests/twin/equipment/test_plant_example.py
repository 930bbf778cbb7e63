from pathlib import Path

from tests.support.plant import analysed

SITE = Path(__file__).parents[3] / "examples" / "plant.toml"
FAULTS = {
    "tower:tower_capability_loss=0.4": "service_tower",
    "precooler:clogged_nozzles=0.8": "clean_nozzles",
    "pad:pad_degradation=0.8": "replace_pad",
    "heater:high_standby_loss=0.6": "reduce_standby_loss",
}


def test_each_kinds_fault_becomes_a_dated_and_priced_job(cli, tmp_path):
    options = [word for fault in FAULTS for word in ("--fault", f"{fault}@10")]
    trends = tmp_path / "plant.csv"
    when = ("--start", "2025-06-01", "--days", 15, "--weather", "tropical")
    assert cli("simulate", SITE, "--out", trends, *when, *options).code == 0
    assets = analysed(cli, SITE, trends)
    for fault, action in FAULTS.items():
        (job,) = assets.pop(fault.partition(":")[0])["recommendations"]
        assert job["action"] == action
        assert job["due"]
        assert job["month_of_delay"]["money"] > 0
    assert {name: asset["findings"] for name, asset in assets.items()} == {
        "chiller": [],
        "rooftop": [],
        "split": [],
    }
