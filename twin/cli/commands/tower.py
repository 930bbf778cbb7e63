"""`hvac-twin tower`."""

import json
from typing import TYPE_CHECKING, Annotated

import typer

from twin.cli.amounts import ElevationOption, JsonOption, Units, UnitsOption, atmosphere_kpa, metric
from twin.core.display import Display, columns, rounded
from twin.core.errors import InputError
from twin.core.units import Dimension

if TYPE_CHECKING:
    from models.tower.sizing import Curve, Sizing

_FOOT_M = 0.3048
_HOTTEST_C = 80


def tower(
    hot: Annotated[str, typer.Option(help='Entering water: °C, or as "100 degF".')],
    cold: Annotated[str, typer.Option(help="Leaving water.")],
    wet_bulb: Annotated[str, typer.Option(help="Design wet bulb.")],
    flow: Annotated[str, typer.Option(help='Water flow: L/s, or as "1100 gpm".')],
    ratio: Annotated[float, typer.Option(help="L/G: kg of water per kg of air.")] = 1.2,
    loading: Annotated[float, typer.Option(help="L/s of water per m² of plan area.")] = 2.7164,
    cross_flow: Annotated[bool, typer.Option("--cross-flow", help="Not counter-flow.")] = False,
    cycles: Annotated[float, typer.Option(help="Cycles of concentration.")] = 4.0,
    elevation: ElevationOption = "0",
    curves: Annotated[bool, typer.Option("--curves", help="Add the performance curves.")] = False,
    units: UnitsOption = Units.metric,
    as_json: JsonOption = False,
) -> None:
    """Size a cooling tower for a duty, and give its performance curves."""
    from models.tower import sizing

    duty = sizing.DesignDuty(
        metric("--hot", hot, Dimension.TEMPERATURE),
        metric("--cold", cold, Dimension.TEMPERATURE),
        metric("--wet-bulb", wet_bulb, Dimension.TEMPERATURE),
        metric("--flow", flow, Dimension.WATER_FLOW),
    )
    if not 0 < duty.cold_c < _HOTTEST_C or not 0 < duty.hot_c < _HOTTEST_C:
        raise InputError(
            f"--hot and --cold must be between 0 and {_HOTTEST_C} °C. A bare number is in °C, "
            'whatever --units says: write "95 degF".'
        )
    pressure = atmosphere_kpa(elevation)
    sized = sizing.size(
        duty, ratio, loading, "cross" if cross_flow else "counter", cycles, pressure
    )
    family = sizing.performance_curves(sized.tower, duty) if curves else []
    if as_json:
        result = {name: value for name, value in vars(sized).items() if name != "tower"}
        result |= {"range_k": duty.range_k, "approach_k": duty.approach_k}
        if curves:
            result["curves"] = [vars(curve) for curve in family]
        print(json.dumps(result, indent=2, default=list))
        return
    display = Display(units.value)
    print(_summary(sized, display), *sized.warnings, sep="\n")
    if curves:
        print(f"\nCold water, {display.unit(Dimension.TEMPERATURE)}\n{_grid(family, display)}")


def _summary(sized: "Sizing", display: Display) -> str:
    area, velocity = f"{rounded(sized.area_m2)} m²", f"{rounded(sized.air_velocity_m_s)} m/s"
    if display.system == "us":
        area = f"{rounded(sized.area_m2 / _FOOT_M**2)} ft²"
        velocity = f"{rounded(sized.air_velocity_m_s * 60 / _FOOT_M)} ft/min"
    return columns(
        [
            ["Heat rejected", display.amount(sized.heat_kw, Dimension.POWER)],
            ["KaV/L needed", f"{sized.merkel_number:.2f}"],
            ["Plan area", area],
            ["Air flow", display.amount(sized.air_flow_m3_s, Dimension.AIR_FLOW)],
            ["Air velocity", velocity],
            ["Evaporation", display.amount(sized.evaporation_l_s, Dimension.WATER_FLOW)],
            ["Make-up water", display.amount(sized.makeup_l_s, Dimension.WATER_FLOW)],
        ]
    )


def _grid(family: "list[Curve]", display: Display) -> str:
    def shown(value: float, dimension: Dimension = Dimension.TEMPERATURE) -> str:
        return f"{display.convert(value, dimension):.1f}"

    flow, span = Dimension.WATER_FLOW, Dimension.DIFFERENCE
    rows = [
        [f"Flow, {display.unit(flow)}", *(shown(curve.water_l_s, flow) for curve in family)],
        [f"Range, {display.unit(span)}", *(shown(curve.range_k, span) for curve in family)],
    ]
    rows += [
        [f"Wet bulb {shown(wet)}", *(shown(curve.cold_c[row]) for curve in family)]
        for row, wet in enumerate(family[0].wet_bulb_c)
    ]
    return columns(rows)
