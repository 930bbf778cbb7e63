"""A line of a maker's performance table, as the site file gives it."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from connectors.settings import Settings
from twin.core.units import Dimension
from twin.core.values import Power, amount

_LEAST_COP, _BEST_COP = 0.8, 20.0


class CatalogueEntry(Settings):
    coolant_c: Annotated[float, amount(Dimension.TEMPERATURE)] = Field(
        alias="coolant_temp", ge=5, le=50
    )
    """Air or water entering the condenser."""
    chilled_c: Annotated[float, amount(Dimension.TEMPERATURE)] = Field(
        alias="chilled_temp", ge=-5, le=38
    )
    """Water leaving a chiller, or air entering a split."""
    capacity_kw: Power = Field(alias="capacity")
    power_kw: Power = Field(alias="power")
    load: float = Field(1.0, ge=0.1, le=1)
    """The share of full capacity, for a part-load rating."""

    @model_validator(mode="after")
    def _possible(self) -> Self:
        cop = self.capacity_kw / self.power_kw
        if not _LEAST_COP <= cop <= _BEST_COP:
            raise ValueError(f"capacity over power is a COP of {cop:.3g}. Check their units")
        return self
