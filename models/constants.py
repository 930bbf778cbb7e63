"""Constants that several models share. Importing this does not load numpy."""

WATER_HEAT = 4.186
"""Specific heat of liquid water, kJ/(kg K) (ASHRAE Fundamentals, chapter 1). A litre is taken as
a kilogram."""
POWER_PER_KELVIN = 0.022
"""Rise of a compressor's power for each kelvin of condensing temperature, at constant speed, as a
fraction. Our estimate, within the trade's rule of 2 to 3 %."""
ZERO_CELSIUS_K = 273.15
Z_80 = 1.2816
Z_95 = 1.96
"""Half-widths of the central 80 % and 95 % intervals of a standard normal distribution."""
