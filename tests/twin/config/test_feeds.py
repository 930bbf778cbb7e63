import pytest

from twin.config.feeds import subscription
from twin.config.loader import parse_site


@pytest.mark.parametrize(
    ("point", "right", "wrong", "spellings"),
    [
        ("oil_temp", "degF", "degC", ["Â°F", "˚F", "oF", "[degF]", "\ufffdF"]),
        ("subcooling", "degF", "K", ["∆°F", "deltaF"]),
        ("chw_flow", "igpm", "gpm", ["galUK/min", "gal (UK)/min"]),
        ("chw_flow", "m3/h", "L/s", ["m3h"]),
        ("chw_flow", None, "L/s", ["cfs", "MGD"]),
        ("capacity", None, "MBH", ["MMBTU/h"]),
        ("suction_pressure", None, "kPag", ["inH₂O", "cmH₂O", "N/m²", "lbf/in²"]),
    ],
)
def test_a_stated_unit_counts_in_its_rarer_spellings(point, right, wrong, spellings):
    def conflicts(unit):
        site = parse_site(
            f'''[assets.ch1]
            kind = "chiller"
            refrigerant = "R134a"
            points.{point} = {{ unit = "{unit}" }}
            points.running = {{}}'''
        )
        (request,) = (one for one in subscription(site.assets["ch1"]).points if one.name == point)
        return [request.unit_conflict(stated) for stated in spellings]

    assert all(conflicts(wrong))
    assert right is None or not any(conflicts(right))
