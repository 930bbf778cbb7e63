"""Made-up trend files, named in the styles of many vendors, with the right mapping of each.

A style is written as "column = point" lines under "[machine: kind]". A point of "-" marks a column
that must not be mapped without a doubt, and gives the point whose values it imitates.
"""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from twin.core.units import Dimension, conversion
from twin.onboarding.saturation import saturation_temp

ROWS = 192
US = {"temp": "degF", "gap": "degF", "pressure": "psig", "water": "gpm", "air": "cfm"}
METRIC = {"temp": "degC", "gap": "K", "pressure": "barg", "water": "m3/h", "air": "m3/h"}


def _pressure(refrigerant, temp):
    grid = np.geomspace(10, 5000, 500)
    return np.interp(temp, saturation_temp(refrigerant, grid), grid)


def readings(kind, refrigerant=None, seed=0):
    """Two days of a sound machine that rests at night: metric values by point."""
    random = np.random.default_rng(seed)
    hour = np.arange(ROWS) / 4 % 24
    on = (hour >= 6) & (hour < 22)
    load = on * (0.65 + 0.3 * np.sin((hour - 9) * np.pi / 12) + random.normal(0, 0.02, ROWS))
    outdoor = 26 + 6 * np.sin((hour - 9) * np.pi / 12)
    water_cooled = kind != "split" and refrigerant != "R410A"
    size = 25 if kind == "split" else 700
    coolant = outdoor - 1 if water_cooled else outdoor
    evaporating = np.where(on, 6.7 - 2.5 * load, 15)
    condensing = np.where(on, coolant + (7 if water_cooled else 17) * load, 15.2)
    chilled = np.where(on, 6.7, 14)
    temps = {
        "outdoor_temp": outdoor,
        "outdoor_wet_bulb": 0.4 * outdoor + 8,
        "chw_leaving_temp": chilled,
        "chw_entering_temp": chilled + 5 * load,
        "cw_entering_temp": coolant,
        "cw_leaving_temp": coolant + 5 * load,
        "water_leaving_temp": coolant,
        "water_entering_temp": coolant + 5 * load,
        "return_air_temp": 24 + load,
        "supply_air_temp": 24 - 11.5 * on,
        "evaporating_temp": evaporating,
        "condensing_temp": condensing,
        "suction_temp": evaporating + 5,
        "discharge_temp": condensing + 25 * on + 5,
        "liquid_temp": condensing - 4 * load,
        "oil_temp": 45 + 5 * load,
        "bearing_temp": 52 + 9 * load,
        "condenser_approach": (2 if water_cooled else 17) * load,
        "evaporator_approach": 2.5 * load,
        "subcooling": 4 * load,
        "superheat": 5 + load,
        "leaving_air_temp": outdoor - 5 * on,
        "ambient_temp": 18 + outdoor / 10,
        "inlet_temp": 12 + outdoor / 20,
        "outlet_temp": 54 - load,
        **{f"tank_temp{n}": 56 - 3 * load - len(n) for n in ("", "_1", "_2")},
    }
    values = {name: temp + random.normal(0, 0.05, ROWS) for name, temp in temps.items()}
    small = kind in ("water_heater", "precooler")
    return values | {
        "power": (4.5 if small else 15 if kind == "cooling_tower" else size / 4.5) * load,
        "capacity": size * load,
        "condenser_fan_power": size / 40 * load,
        "chw_setpoint": np.full(ROWS, 6.7),
        "zone_setpoint": np.full(ROWS, 24.0),
        "supply_air_setpoint": np.full(ROWS, 13.0),
        "load_percent": 100 * load,
        "current": size / 2.8 * load,
        "chw_flow": 33.4 * on,
        "cw_flow": 40.8 * on,
        "water_flow": (0.1 if small else 40.8) * on,
        "supply_air_flow": 1.3 * on,
        "suction_pressure": _pressure(refrigerant or "R134a", evaporating),
        "discharge_pressure": _pressure(refrigerant or "R134a", condensing),
        "running": 1.0 * on,
        "stage": np.ceil(2 * load),
        "compressor_speed": 100 * load,
        "fan_speed": 95 * load,
        "outdoor_rh": 110 - 2 * outdoor,
        "return_air_rh": 50 + 3 * load,
    }


def unit_of(point, system):
    """The unit and the dimension in which a system logs a point."""
    for pattern, key, dimension in (
        ("subcooling|superheat|approach", "gap", Dimension.DIFFERENCE),
        ("temp|setpoint|bulb", "temp", Dimension.TEMPERATURE),
        ("pressure", "pressure", Dimension.PRESSURE),
        ("air_flow", "air", Dimension.AIR_FLOW),
        ("flow", "water", Dimension.WATER_FLOW),
        ("power|capacity", point, Dimension.POWER),
    ):
        if re.search(pattern, point):
            return system.get(key, "kW"), dimension
    if point == "current":
        return "A", Dimension.CURRENT
    return (
        ("%", Dimension.PERCENT) if re.search("rh|speed|percent", point) else ("", Dimension.NUMBER)
    )


def write_csv(path, columns):
    times = np.datetime64("2025-07-21T00:00") + np.arange(ROWS) * np.timedelta64(15, "m")
    rows = zip(
        times.astype(str), *(np.round(v, 3).astype(str) for v in columns.values()), strict=True
    )
    header = ",".join(f'"{name}"' for name in ("Time", *columns))
    path.write_text("\n".join([header, *map(",".join, rows), ""]), encoding="utf-8")
    return path


@dataclass(frozen=True)
class Style:
    system: dict
    refrigerant: str | None
    text: str

    def write(self, folder: Path):
        """The file, and for each machine its kind and each point's column and unit."""
        columns, machines = {}, []
        for line in re.split(r"\s*[;\n]\s*", self.text.strip()):
            if line.startswith("["):
                kind, points = line.strip("[]"), {}
                values = readings(kind, self.refrigerant, len(machines))
                machines.append((kind, points))
                continue
            column, point = line.split(" = ")
            unit, dimension = unit_of(point.lstrip("-"), self.system)
            inward = conversion(unit, dimension)
            columns.setdefault(
                column,
                (values[point.lstrip("-").rpartition("/")[2]] - inward.offset) / inward.scale,
            )
            if not point.startswith("-"):
                points[point] = (column, unit)
        return write_csv(folder / "trends.csv", columns), machines


STYLES = {
    "run together": Style(METRIC | {"water": "L/s"}, None, """[chiller]
        WCC-01-CHWSWT = chw_leaving_temp; WCC-01-CHWRWT = chw_entering_temp
        WCC-01-CHWFR = chw_flow; WCC-01-CDWSWT = cw_entering_temp; WCC-01-CDWRWT = cw_leaving_temp
        WCC-01-KW = power; WCC-01-AMPS = current; WCC-01-TRIP = -running
        [chiller]
        WCC-02-CHWSWT = chw_leaving_temp; WCC-02-CHWRWT = chw_entering_temp
        WCC-02-CHWFR = chw_flow; WCC-02-CDWSWT = cw_entering_temp; WCC-02-CDWRWT = cw_leaving_temp
        WCC-02-KW = power; WCC-02-AMPS = current; WCC-02-TRIP = -running"""),
    "street address": Style(METRIC, None, """[chiller]
        Northgate 40 High St Level 22 DB4 Chiller 2 Chilled Water Flow Temp = chw_leaving_temp
        Northgate 40 High St Level 22 DB4 Chiller 2 Chilled Water Return Temp = chw_entering_temp
        Northgate 40 High St Level 22 DB4 Chiller 2 Electrical Power Sensor = power
        Northgate 40 High St Level 22 DB4 Chiller 2 Demand Limit = -load_percent
        Northgate 40 High St Level 22 DB4 Chiller 2 Load = load_percent
        Northgate 40 High St Roof Weather Station Wet Bulb Temp = outdoor_wet_bulb"""),
    "operator's log": Style(US, None, """[chiller]
        CH-1 %RLA = load_percent; CH-1 Motor Amps = current; CH-1 Cond Appr = condenser_approach
        CH-1 Evap Appr = evaporator_approach; CH-1 Thrust Brg Temp = bearing_temp
        CH-1 CHW ST = chw_leaving_temp; CH-1 CHW RT = chw_entering_temp
        CH-1 CW ST = cw_entering_temp; CH-1 CW RT = cw_leaving_temp; CH-1 CHWST SP = chw_setpoint
        CH-1 Current Limit Setpt = -load_percent; CH-1 Start Stop = -running
        CH-1 Hi Cond Press Alm = -discharge_pressure; CH-1 Motor Winding Temp = -oil_temp"""),
    "controller log": Style(METRIC | {"water": "L/s"}, None, """[chiller]
        Chiller 4 Evaporator Small Temp Difference = evaporator_approach
        Chiller 4 Condenser Approach Temperature = condenser_approach
        Chiller 4 Average Line Current = current; Chiller 4 Current L2 = -current
        Chiller 4 Percent Full Load Amps = load_percent; Chiller 4 Running Status = running
        Chiller 4 Cooler Outlet Water Temp = chw_leaving_temp; OAWB = outdoor_wet_bulb
        Chiller 4 Cooler Inlet Water Temp = chw_entering_temp
        Chiller 4 Total Active Power = power"""),
    "packaged controller": Style(US, None, """[split]
        RTU3_SpcTemp = return_air_temp; RTU3_SuplAirTemp = supply_air_temp
        RTU3_OutAirTemp = outdoor_temp; RTU3_OccClgSp = zone_setpoint; RTU3_CompAmps = current
        RTU3_DaTempSp = supply_air_setpoint; RTU3_CompSts = running; RTU3_OccHtgSp = -zone_setpoint
        RTU3_UnoccClgSp = -zone_setpoint; RTU3_ClgStgCmd = -stage; RTU3_OccStatus = -running
        RTU3_SuplFanSpd = -fan_speed; RTU3_CompSpdCmd = -compressor_speed
        RTU3_SuplAirTempAlm = -running; RTU3_DuctStaticSp = -suction_pressure"""),
    "terse plant": Style(US, None, """[chiller]
        ChwSupTemp = chw_leaving_temp; ChwRetTemp = chw_entering_temp; ChwFlow = chw_flow
        ChillerPwr = power; ChwPmpPwr = -power; CondWtrSupTemp = cw_entering_temp
        CondWtrRetTemp = cw_leaving_temp; ChillerPLR = load_percent; OaWetBulb = outdoor_wet_bulb
        ChwSupTempSpt = chw_setpoint; ChillerEnb = -running; ChwDP = -discharge_pressure"""),
    "meter gateway": Style(METRIC, None, """[chiller]
        CH_1_POWER = power; CH_1_SUPPLY = chw_leaving_temp; CH_1_RETURN = chw_entering_temp
        CH_1/Evaporator Saturation Temp = evaporating_temp; Ambient Temperature = outdoor_temp
        [chiller]
        CH_2_POWER = power; CH_2_SUPPLY = chw_leaving_temp; CH_2_RETURN = chw_entering_temp
        CH_2/Evaporator Saturation Temp = evaporating_temp; Ambient Temperature = outdoor_temp
        SECONDARY PUMP 1/TOTAL_POWER = -power; CONDENSER PUMP 1/TOTAL_POWER = -power"""),
    "notebook": Style(METRIC, None, """[chiller]
        chiller_power_kw = power; cooling_load_kw = capacity; t_chw_supply = chw_leaving_temp
        t_chw_return = chw_entering_temp; condenser_water_temp = cw_entering_temp
        wet_bulb = outdoor_wet_bulb; chiller_load_pct = load_percent; chiller_on = running
        chiller_power_pred = -power; chw_delta_t = -subcooling; temperature = outdoor_temp"""),
    "inverter split": Style(METRIC, "R410A", """[split]
        ODU1 Inverter Current = current; ODU1 Comp Frequency Target = -compressor_speed
        ODU1 High Pressure = discharge_pressure; ODU1 Low Pressure = suction_pressure
        ODU1 Discharge Pipe Temp = discharge_temp; ODU1 Ambient Temp = outdoor_temp
        ODU1 Room Temp = return_air_temp; ODU1 Room Temp Setting = zone_setpoint
        ODU1 Power Input = power; ODU1 Error Code = -stage"""),
    "brick": Style(US, "R134a", """[chiller]
        Leaving_Chilled_Water_Temperature_Sensor = chw_leaving_temp
        Entering_Chilled_Water_Temperature_Sensor = chw_entering_temp
        Chilled_Water_Flow_Sensor = chw_flow; Electric_Power_Sensor = power
        Entering_Condenser_Water_Temperature_Sensor = cw_entering_temp
        Leaving_Condenser_Water_Temperature_Sensor = cw_leaving_temp
        Supply_Chilled_Water_Temperature_Setpoint = chw_setpoint; Run_Status = running
        Outside_Air_Temperature_Sensor = outdoor_temp
        Chilled_Water_Differential_Pressure_Sensor = -suction_pressure"""),
    "haystack": Style(METRIC, "R134a", """[chiller]
        chiller-1 chilled water leaving temp sensor = chw_leaving_temp
        chiller-1 chilled water entering temp sensor = chw_entering_temp
        chiller-1 condenser water leaving temp sensor = cw_leaving_temp
        chiller-1 condenser water entering temp sensor = cw_entering_temp
        chiller-1 evaporator refrig pressure sensor = suction_pressure
        chiller-1 condenser refrig pressure sensor = discharge_pressure
        chiller-1 elec power sensor = power; chiller-1 chilled water flow sensor = chw_flow
        chiller-1 enable cmd = -running; chiller-1 chilled water valve cmd = -fan_speed"""),
    "metasys": Style(US, None, """[chiller]
        NAE-1/CH1.CHWS-T = chw_leaving_temp; NAE-1/CH1.CHWR-T = chw_entering_temp
        NAE-1/CH1.CWS-T = cw_entering_temp; NAE-1/CH1.CWR-T = cw_leaving_temp
        NAE-1/CH1.KW = power; NAE-1/CH1.CHW-F = chw_flow; NAE-1/OA-T = outdoor_temp
        [chiller]
        NAE-1/CH2.CHWS-T = chw_leaving_temp; NAE-1/CH2.CHWR-T = chw_entering_temp
        NAE-1/CH2.CWS-T = cw_entering_temp; NAE-1/CH2.CWR-T = cw_leaving_temp
        NAE-1/CH2.KW = power; NAE-1/CH2.CHW-F = chw_flow; NAE-1/OA-T = outdoor_temp
        NAE-1/CHWP1.KW = -power; NAE-1/AHU3.DA-T = -supply_air_temp
        NAE-1/AHU3.RA-T = -return_air_temp; NAE-1/BLR1.HWS-T = -outlet_temp"""),
    "tracer": Style(US, "R123", """[chiller]
        Evap Leaving Water Temp = chw_leaving_temp; Evap Entering Water Temp = chw_entering_temp
        Cond Leaving Water Temp = cw_leaving_temp; Cond Entering Water Temp = cw_entering_temp
        Evap Rfgt Pressure = suction_pressure; Cond Rfgt Pressure = discharge_pressure
        Evap Sat Rfgt Temp = evaporating_temp; Cond Sat Rfgt Temp = condensing_temp
        Cprsr Rfgt Discharge Temp = discharge_temp; Oil Tank Temp = oil_temp
        Active Chilled Water Setpoint = chw_setpoint; Starter Input Power = power
        Evap Approach Temp = evaporator_approach; Inboard Bearing Temp = bearing_temp
        Oil Tank Pressure = -suction_pressure; Purge Liquid Temp = -liquid_temp"""),
    "optiview": Style(US, "R134a", """[chiller]
        Leaving Chilled Liquid Temp = chw_leaving_temp
        Return Chilled Liquid Temp = chw_entering_temp
        Leaving Condenser Liquid Temp = cw_leaving_temp
        Return Condenser Liquid Temp = cw_entering_temp
        Evaporator Pressure = suction_pressure; Condenser Pressure = discharge_pressure
        Discharge Temp = discharge_temp; Oil Sump Temp = oil_temp; Input Power = power
        Drop Leg Refrigerant Temp = liquid_temp; Motor Current % FLA = load_percent
        Discharge Superheat = -superheat"""),
    "comfortlink": Style(US, "R410A", """[chiller]
        COOL_LWT = chw_leaving_temp; COOL_EWT = chw_entering_temp; OAT = outdoor_temp
        CTRL_PNT = chw_setpoint; SP_A = A/suction_pressure; DP_A = A/discharge_pressure
        SST_A = A/evaporating_temp; SCT_A = A/condensing_temp; SH_A = A/superheat
        SP_B = B/suction_pressure; DP_B = B/discharge_pressure
        SST_B = B/evaporating_temp; SCT_B = B/condensing_temp; SH_B = B/superheat"""),
    "microtech": Style(METRIC | {"pressure": "kPag", "water": "L/s"}, "R134a", """[chiller]
        nvoLvgCHWTemp = chw_leaving_temp; nvoEntCHWTemp = chw_entering_temp
        nvoEntCndWTemp = cw_entering_temp; nvoLvgCndWTemp = cw_leaving_temp
        nvoEvapRefPress = suction_pressure; nvoCondRefPress = discharge_pressure
        nvoCompDisTemp = discharge_temp; nvoSuctionTemp = suction_temp
        nvoLiqLineTemp = liquid_temp; nvoKiloWatts = power; nvoEvapFlowRate = chw_flow
        nvoActiveSetpt = chw_setpoint"""),
    "number last": Style(US, None, """[chiller]
        CHL_SW_TEMP_1 = chw_leaving_temp; CHL_RW_TEMP_1 = chw_entering_temp; CHL_POW_1 = power
        CHL_STA_1 = running; CHL_CD_FLOW_1 = cw_flow; OA_TEMP = outdoor_temp
        [chiller]
        CHL_SW_TEMP_2 = chw_leaving_temp; CHL_RW_TEMP_2 = chw_entering_temp; CHL_POW_2 = power
        CHL_STA_2 = running; CHL_CD_FLOW_2 = cw_flow; OA_TEMP = outdoor_temp
        [cooling_tower]
        CT_SW_TEMP_1 = water_leaving_temp; CT_RW_TEMP_1 = water_entering_temp
        CT_FAN_SPD_1 = fan_speed; CT_POW_1 = power; OA_TEMP_WB = outdoor_wet_bulb
        CDWL_PM_POW_1 = -power"""),
    "british": Style(METRIC | {"water": "L/s"}, None, """[chiller]
        Chiller 1 CHW Flow Temp = chw_leaving_temp; Chiller 1 CHW Return Temp = chw_entering_temp
        Chiller 1 Flow Rate = chw_flow; Chiller 1 Elec kW = power; Outside Air Temp = outdoor_temp
        LTHW Flow Temp = -outlet_temp; Chiller 1 Fault = -running
        [water_heater]
        Calorifier 1 Temp = tank_temp; Calorifier 1 Flow Temp = outlet_temp
        Calorifier 1 Cold Feed Temp = inlet_temp"""),
    "german": Style(METRIC, "R134a", """[chiller]
        KM1 Kaltwasser Vorlauftemperatur = chw_leaving_temp
        KM1 Kaltwasser Rücklauftemperatur = chw_entering_temp
        KM1 Kühlwasser Eintritt = cw_entering_temp; KM1 Kühlwasser Austritt = cw_leaving_temp
        KM1 Verdampfungsdruck = suction_pressure; KM1 Hochdruck = discharge_pressure
        KM1 Heißgastemperatur = discharge_temp; KM1 elektrische Leistung = power
        Außentemperatur = outdoor_temp; KM1 Betriebsstunden = -fan_speed"""),
    "french": Style(METRIC, "R410A", """[chiller]
        GF1 T° départ eau glacée = chw_leaving_temp; GF1 T° retour eau glacée = chw_entering_temp
        GF1 Pression BP = suction_pressure; GF1 Pression HP = discharge_pressure
        GF1 Puissance électrique = power; Température extérieure = outdoor_temp
        GF1 Débit eau glacée = chw_flow; GF1 Consigne départ eau glacée = chw_setpoint"""),
    "spanish": Style(METRIC, None, """[chiller]
        Temperatura salida evaporador = chw_leaving_temp
        Temperatura entrada evaporador = chw_entering_temp
        Temperatura entrada condensador = cw_entering_temp
        Temperatura salida condensador = cw_leaving_temp; Potencia compresor = power
        Caudal evaporador = chw_flow; Temperatura exterior = outdoor_temp"""),
    "names for machines": Style(METRIC, None, """[chiller]
        North/chw_supply_temp_c = chw_leaving_temp; North/chw_return_temp_c = chw_entering_temp
        North/power_kw = power; weather/outdoor_temp_c = outdoor_temp
        [chiller]
        South/chw_supply_temp_c = chw_leaving_temp; South/chw_return_temp_c = chw_entering_temp
        South/power_kw = power; weather/outdoor_temp_c = outdoor_temp"""),
    "tag numbers": Style(METRIC, None, """[chiller]
        TT-101 Chilled water supply = chw_leaving_temp
        TT-102 Chilled water return = chw_entering_temp
        FT-103 Chilled water flow (m3/h) = chw_flow; JT-104 Compressor power (kW) = power
        TT-105 Condenser water inlet = cw_entering_temp
        TT-106 Condenser water outlet = cw_leaving_temp"""),
    "rooftop": Style(US | {"power": "W"}, "R410A", """[split]
        RTU_COMP_WATT = power; RTU_OA_TEMP = outdoor_temp; RTU_OA_HUM = outdoor_rh
        RTU_RA_TEMP = return_air_temp; RTU_RA_HUM = return_air_rh; RTU_SA_TEMP = supply_air_temp
        RTU_SA_FLOW = supply_air_flow; RTU_REFG_DISC_PRES = discharge_pressure
        RTU_REFG_DISC_TEMP = discharge_temp; RTU_REFG_SUCT_PRES = suction_pressure
        RTU_REFG_SUCT_TEMP = suction_temp; RTU_STG_STA = stage; RTU_SA_FAN_WATT = -power
        RTU_MA_TEMP = -return_air_temp; RTU_OA_FLOW = -supply_air_flow
        ZA_TEMP = -return_air_temp"""),
    "two rooftops": Style(US, None, """[split]
        RTU-1 DAT = supply_air_temp; RTU-1 RAT = return_air_temp; RTU-1 Comp Status = running
        RTU-1 kW = power; RTU-1 OAT = outdoor_temp; RTU-1 SF Status = -running
        [split]
        RTU-2 DAT = supply_air_temp; RTU-2 RAT = return_air_temp; RTU-2 Comp Status = running
        RTU-2 kW = power; RTU-2 OAT = outdoor_temp; RTU-2 Zone Temp = -return_air_temp
        [precooler]
        RTU-2 Precooler Status = running; RTU-2 Precooler Water Flow = water_flow
        RTU-2 Precooler Leaving Air Temp = leaving_air_temp; OA Humidity = outdoor_rh"""),
    "gauges": Style(US | {"power": "W"}, "R410A", """[split]
        Low Side Pressure = suction_pressure; High Side Pressure = discharge_pressure
        Suction Line Temp = suction_temp; Liquid Line Temp = liquid_temp
        Superheat = superheat; Subcooling = subcooling; Return Dry Bulb = return_air_temp
        Supply Dry Bulb = supply_air_temp; Outdoor Dry Bulb = outdoor_temp
        Condenser Watts = power; Return Wet Bulb = -outdoor_wet_bulb"""),
    "laboratory": Style(METRIC | {"pressure": "kPaa", "power": "W"}, "R410A", """[split]
        P_suc = suction_pressure; P_dis = discharge_pressure; T_suc = suction_temp
        T_dis = discharge_temp; T_liq = liquid_temp; T_amb = outdoor_temp; W_comp = power
        T_air_in_evap = return_air_temp; T_air_out_evap = supply_air_temp"""),
    "tower": Style(US, None, """[cooling_tower]
        CT-1 Hot Water Temp = water_entering_temp; CT-1 Basin Temp = water_leaving_temp
        CT-1 Fan VFD Speed = fan_speed; CT-1 Fan kW = power; OA Wet Bulb = outdoor_wet_bulb
        CT-1 Flow GPM = water_flow; CT-1 Makeup Flow = -water_flow"""),
    "heat pump water heater": Style(METRIC, None, """[water_heater]
        HPWH Tank Top Temp = tank_temp_1; HPWH Tank Bottom Temp = tank_temp_2
        HPWH Cold Water Inlet = inlet_temp; HPWH Hot Water Outlet = outlet_temp
        HPWH Power (kW) = power; HPWH Draw Flow (m3/h) = water_flow; Room Temp = ambient_temp"""),
    "clipped words": Style(METRIC | {"temp": "K", "power": "W", "water": "m3/s"}, None, """[chiller]
        PowChi = power; TempCondIn = cw_entering_temp; TempCondOut = cw_leaving_temp
        TempEvapIn = chw_entering_temp; TempEvapOut = chw_leaving_temp; FlowEvap = chw_flow
        TempAmbient = outdoor_temp; PerHumidity = outdoor_rh; TempWetbulb = outdoor_wet_bulb
        PowConP = -condenser_fan_power; PerChiLoad = load_percent"""),
    "quantity first": Style(METRIC | {"capacity": "ton", "water": "L/min"}, None, """[chiller]
        CH01_TCHS = chw_leaving_temp; CH01_TCHR = chw_entering_temp; CH01_TCWS = cw_entering_temp
        CH01_TCWR = cw_leaving_temp; CH01_KW = power; CH01_RT = capacity; CH01_FCH = chw_flow
        CH01_KWRT = -stage; CH01_TCH_delta = -subcooling"""),
    "no separators": Style(METRIC | {"water": "L/s"}, None, """[chiller]
        ch1kw = power; ch1chwst = chw_leaving_temp; ch1chwrt = chw_entering_temp
        ch1cwst = cw_entering_temp; ch1cwrt = cw_leaving_temp; ch1chwfls = chw_flow
        drybulb = outdoor_temp; rh = outdoor_rh; cwshdr = -cw_entering_temp; chwp1kw = -power
        [cooling_tower]
        ct1kw = power; ct1hz = -fan_speed; ct1speed = fan_speed; rh = outdoor_rh"""),
    "test rig": Style(US, "R134a", """[chiller]
        TWEI = chw_entering_temp; TWEO = chw_leaving_temp; TWCI = cw_entering_temp
        TWCO = cw_leaving_temp; kW = power; TRE = evaporating_temp; TRC = condensing_temp
        PRE = suction_pressure; PRC = discharge_pressure; Tsh_suc = superheat; TO_sump = oil_temp
        TSI = -cw_entering_temp; TSO = -cw_leaving_temp; TBI = -cw_entering_temp
        THI = -outlet_temp; TWI = -inlet_temp; TWO = -outlet_temp; TCA = -subcooling
        TEA = -subcooling; Tsh_dis = -superheat; PO_feed = -discharge_pressure; TO_feed = -oil_temp
        P_lift = -discharge_pressure; Shared Cond Tons = -capacity; Heat Balance (kW) = -power"""),
    "home automation": Style(METRIC | {"power": "W", "water": "L/min"}, "R410A", """[chiller]
        heatpump/main/Main_Inlet_Temp = chw_entering_temp; heatpump/main/Pump_Flow = chw_flow
        heatpump/main/Main_Outlet_Temp = chw_leaving_temp; heatpump/main/Outside_Temp = outdoor_temp
        heatpump/main/Main_Target_Temp = chw_setpoint; heatpump/main/Heatpump_State = running
        heatpump/main/Cool_Power_Consumption = power; heatpump/main/Discharge_Temp = discharge_temp
        heatpump/main/High_Pressure = discharge_pressure
        heatpump/main/Cool_Power_Production = capacity
        heatpump/main/Outside_Pipe_Temp = -liquid_temp; heatpump/main/Quiet_Mode_Level = -stage"""),
    "thermistor names": Style(METRIC, "R410A", """[split]
        R1T-Outdoor air temp. = outdoor_temp; Discharge pipe temp.(R2T) = discharge_temp
        Suction pipe temp.(R3T) = suction_temp; Liquid pipe temp.(R6T) = liquid_temp
        High Pressure = discharge_pressure; Low Pressure = suction_pressure
        INV frequency (%) = compressor_speed; Indoor ambient temp. (R1T) = return_air_temp
        Fin temp. = -oil_temp; Target Evap. Temp. = -evaporating_temp"""),
    "building ontology": Style(METRIC, None, """[chiller]
        CH-11.points.chilled_supply_water_temperature_sensor = chw_leaving_temp
        CH-11.points.chilled_return_water_temperature_sensor = chw_entering_temp
        CH-11.points.condensing_supply_water_temperature_sensor = cw_entering_temp
        CH-11.points.condensing_return_water_temperature_sensor = cw_leaving_temp
        CH-11.points.compressor_run_status = running; CH-11.points.power_sensor = power
        CH-11.points.chilled_water_flowrate_sensor = chw_flow
        CH-11.points.compressor_speed_percentage_sensor = compressor_speed"""),
    "sentences": Style(METRIC | {"water": "L/s", "capacity": "ton"}, None, """[chiller]
        Chilled Water Rate (L/sec) = chw_flow; Building Load (RT) = capacity
        Chiller Power Draw (kW) = power; Outside Temperature (C) = outdoor_temp
        Water temperature leaving the evaporator (C) = chw_leaving_temp
        Water temperature entering the evaporator (C) = chw_entering_temp
        Water temperature to the condenser (C) = cw_entering_temp
        Water temperature from the condenser (C) = cw_leaving_temp
        Humidity (%) = outdoor_rh; Dew Point (C) = -outdoor_wet_bulb"""),
    "station paths": Style(US, None, """[chiller]
        Drivers/BacnetNetwork/Bldg12/Chiller_A/points/ChWSupTmp = chw_leaving_temp
        Drivers/BacnetNetwork/Bldg12/Chiller_A/points/ChWRetTmp = chw_entering_temp
        Drivers/BacnetNetwork/Bldg12/Chiller_A/points/ChlrPwr = power
        Drivers/BacnetNetwork/Bldg12/Global/points/OaTmp = outdoor_temp
        [chiller]
        Drivers/BacnetNetwork/Bldg12/Chiller_B/points/ChWSupTmp = chw_leaving_temp
        Drivers/BacnetNetwork/Bldg12/Chiller_B/points/ChWRetTmp = chw_entering_temp
        Drivers/BacnetNetwork/Bldg12/Chiller_B/points/ChlrPwr = power
        Drivers/BacnetNetwork/Bldg12/Global/points/OaTmp = outdoor_temp
        Drivers/BacnetNetwork/Bldg12/AHU_2/points/ChWRetTmp = -chw_entering_temp"""),
    "plant folder": Style(US, None, """[chiller]
        Chiller Plant/CH1 LCHWT = chw_leaving_temp; Chiller Plant/CH1 ECHWT = chw_entering_temp
        Chiller Plant/CH1 ECWT = cw_entering_temp; Chiller Plant/CH1 LCWT = cw_leaving_temp
        Chiller Plant/CH1 kW = power; Chiller Plant/Cond Pump 1 kW = -power
        [cooling_tower]
        Chiller Plant/CT1 Fan Speed = fan_speed; Chiller Plant/OA WB = outdoor_wet_bulb"""),
    "own names": Style(METRIC, "R410A", """[split]
        power = power; running = running; stage = stage; capacity = capacity
        condenser_fan_power = condenser_fan_power; fan_speed = fan_speed; superheat = superheat
        outdoor_temp = outdoor_temp; outdoor_rh = outdoor_rh; subcooling = subcooling
        suction_pressure = suction_pressure; discharge_pressure = discharge_pressure
        return_air_temp = return_air_temp; supply_air_temp = supply_air_temp
        supply_air_flow = supply_air_flow; compressor_speed = compressor_speed"""),
}  # fmt: skip
