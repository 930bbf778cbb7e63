import pytest

from benchmarks.field_exports import EXPORTS, run

# What plots of the files show (model-labelled). All have outages or frozen readings.
SEEN = {"four-chillers": {"low_delta_t"}}


@pytest.mark.parametrize("name", EXPORTS)
def test_a_field_export_needs_few_edits_and_gives_no_false_finding(data, name):
    outcome = run(data, EXPORTS[name])
    found = {one.fault for asset in outcome.assets.values() for one in asset.report.findings}
    assert found <= {"data_gap", *SEEN.get(name, ())}
    assert outcome.edited_lines <= 2 * len(outcome.assets)
    assert outcome.points - outcome.right <= 2 * len(outcome.assets)
