import pytest
from hypothesis import given
from hypothesis import strategies as st

from models.cycle.compressor import TRAITS
from models.cycle.machine import Nameplate
from models.cycle.sizing import size
from models.cycle.solver import solve
from models.cycle.variation import varied
from models.errors import ModelError
from tests.support.cycles import MACHINES, machine
from twin.refrigerant_cache import load_refrigerant

media = st.sampled_from(["air", "water"])


@given(
    st.sampled_from(["R22", "R134a", "R407C", "R410A"]),
    st.floats(1, 10_000),
    st.floats(2.3, 3.8),
    media,
    media,
    st.sampled_from(["capillary", "thermostatic", "electronic"]),
    st.sampled_from(list(TRAITS)),
)
def test_any_machine_gives_its_nameplate(name, capacity, cop, condenser, evaporator, valve, kind):
    cop *= 1.6 if condenser == "water" else 1
    plate = Nameplate(
        capacity_kw=capacity,
        cop=cop,
        condenser=condenser,
        evaporator=evaporator,
        expansion=valve,
        compressor=kind,
    )
    done = solve(size(load_refrigerant(name), plate))
    assert (done.capacity_kw, done.cop) == pytest.approx((capacity, cop), rel=0.002)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"cop": 30}, "No compressor gives"),
        ({"power_kw": 3000}, "No compressor gives"),
        ({"charge_kg": -1}, "more than zero"),
        ({"stages": (1.0, 0.5)}, "stages must rise"),
        ({"condensing_c": 90}, "cannot evaporate"),
        ({"condensing_c": 45, "condenser_flow": 0.1}, "No heat exchangers"),
    ],
)
def test_impossible_nameplates(keys, message):
    with pytest.raises(ModelError, match=message):
        size(load_refrigerant("R410A"), Nameplate(capacity_kw=10, **keys))


@pytest.mark.parametrize("name", MACHINES)
def test_a_varied_machine_is_alike_but_not_the_same(name):
    original = solve(machine(name))
    others = [solve(varied(machine(name), seed)) for seed in (1, 2, 3, 1)]
    assert others[0].power_kw == others[3].power_kw
    assert len({float(each.subcooling_k) for each in (original, *others)}) == 4
    assert [each.cop for each in others] == pytest.approx([original.cop] * 4, rel=0.2)
