"""The trade's words in point names, after Haystack, Brick, ASHRAE and makers' controllers.

Each entry is a meaning, as tags, and the words that have it. A word may have several meanings;
a trailing ~ marks a less usual one. "=unit" names the unit, "other" is anything that the twin has
no point for, and the empty meaning is for words that say nothing.
"""

from collections import defaultdict

from twin.onboarding.kinds import RECOGNISED

_MEANINGS = {
    # What is measured.
    "temp": "t temp temps tmp temperature temperatur temperatura te~ tt db drybulb dbt"
    " tem tmpt bt~",
    "pressure": "p pr~ pres press pressure prs psr prss druck pression presion pt~",
    "flow": "f q~ flow flo flw flowrate fl vdot draw~ ft~ fm fwr flr fr~",
    # English-speaking engineers count water in L/s, and these in m³/h.
    "flow hourly": "durchfluss volumenstrom debit caudal",
    "power": "p~ w~ power pwr pow leistung puissance potencia demand consumption consumed draw~"
    " pel powersupply",
    "current": "current curr amp amps amperage ampere amperes strom courant intensite corriente",
    "energy": "energy energie energia consumption~",
    "rh": "rh hr~ hum humid humidity feuchte humidite humedad",
    "speed": "w~ n~ speed spd vfd vsd drehzahl vitesse velocidad freq frequency",
    "status": "status sta sts stat state run running on onoff operating proof betrieb marche etat"
    " estado s~ st~",
    "mode": "mode modus betriebsart modo opmode",
    "stage": "stage stages stg step steps stufe",
    "setpoint": "sp setpoint setpt stpt set spt setp soll sollwert consigne consigna target"
    " controlpoint ctrlpnt stp spnt setpnt setpoints setting desired",
    "capacity": "capacity cap capa q~ load~ thermal kalteleistung frigorifique coolingload"
    " coolingoutput coolingpower thermalpower coolingrate production produced delivered",
    "load": "load loading loaded auslastung",
    "load percent": "plr partload partloadratio",
    "rla": "rla fla fullloadamps ratedloadamps runloadamps",
    "approach": "approach appr apprch aprch app~ smalltempdiff smalltempdifference gradigkeit",
    "wetbulb": "wb wetbulb wet feuchtkugel",
    "wetbulb temp": "wbt twb",
    "subcool": "sc sub subcool subcooling subcooled subclg unterkuhlung sousrefroidissement",
    "superheat": "sh superheat sprht uberhitzung surchauffe",
    "superheat suction": "ssh",
    "percent": "percent per~ pct perc percentage",
    "drive": "output signal~ ao~",
    # What is asked of a machine or said about it, and so is no measurement.
    "command": "cmd cmnd command commanded enable enabled ena enb enbl disable request req call"
    " override ovr ovrd startstop schedule sched befehl freigabe commande",
    "alarm": "alarm alarms alm alrm alert warning warn fault flt fail failure trip error err"
    " storung defaut alarme alarma",
    # Units, which also tell what is measured.
    "=degF": "degf fahrenheit f",
    "=degC": "degc celsius c",
    "=kW": "kw kilowatt kilowatts kwe",
    "=W": "watt watts w",
    "=kWh": "kwh",
    "=Wh": "wh",
    "=MWh": "mwh",
    "=ton": "ton tons tonnage rt tr~",
    "=psig": "psig",
    "=psia": "psia",
    "=psi": "psi",
    "=barg": "barg",
    "=bara": "bara",
    "=bar": "bar",
    "=kPag": "kpag",
    "=kPa": "kpa",
    "=MPa": "mpa",
    "=gpm": "gpm",
    "=L/s": "lps ls~",
    "=L/min": "lpm",
    "=m3/h": "cmh",
    "=cfm air": "cfm acfm scfm",
    "=Hz": "hz",
    "=A": "a~",
    "=rpm": "rpm",
    # In what, and where.
    "water": "w water wtr wat wasser eau agua fluid brine glycol liquid~ pipe",
    "air": "a air luft aire",
    "refrig": "r ref refr refg rfgt rfg refrig refrigerant kaltemittel gas~ pipe",
    "oil": "o oil ol huile aceite",
    "chw": "chw chwtr chilled chld chill cw~ ch~ kaltwasser glacee eg~ helada fria",
    "cw": "cw cdw cndw cnw condw kuhlwasser coolingwater",
    "evap": "e evap evp ev evaporator cooler cool~ verdampfer evaporateur evaporador",
    "cond": "c cond cnd cd cdr condenser condensing~ condensor verflussiger kondensator condenseur"
    " condensador",
    "evap sat": "evaporating evaporation verdampfung verdampfungs",
    "cond sat": "condensing condensation verflussigung verflussigungs",
    "sat": "sat saturated saturation",
    "suction": "suc suct suctn suction saug sauggas aspiration succion lowside",
    "discharge": "dis disc disch dischg dischrg dsch discharge head hotgas heissgas refoulement"
    " descarga highside",
    "liquid": "liq liquid liquide liquido flussigkeit flussigkeits ll dropleg",
    "sump": "sump basin tank~",
    "outdoor": "o~ oa out~ od outdoor outdoors outside ext exterior exterieur exterieure aussen"
    " weather amb ambient outdr outd otdr",
    "zone": "zone zn space spc room rm indoor raum amb~ ambient ambiante",
    "tank": "tank storage cylinder speicher ballon deposito",
    "loop": "loop primary pri secondary sec header common system sys plant building bldg",
    "total": "total tot",
    "calculated": "cal calc calculated computed",
    "cooling": "cool cooling clg",
    "occupied": "occ occupied",
    "phase": "phase",
    # Which way.
    "in": "i e~ in inlet inl ent enter entering entg entry input into to~ ein eintritt"
    " entree entrada",
    "out": "o l~ out outlet outl lvg lvng lv leav leaving leave from~ exit aus austritt"
    " sortie salida",
    "supply": "s sup supp supl suppl supply sply spl flow~ vl depart impulsion",
    "return": "r~ ret rtn retn return rl retour retorno",
    "high": "hi high hot warm hoch haute alta",
    "low": "lo low cold nieder basse baja",
    "layer": "top upper mid middle lower bottom bot oben mitte unten",
    # Of what.
    **{one.tag: one.words for one in RECOGNISED},
    "heatpump": "hp heatpump ashp awhp warmepumpe",
    "ahu": "ahu ah airhandler",
    "valve": "valve vlv solenoid",
    "coil": "coil",
    "reversing": "reversing rev changeover fourway",
    "exhaust": "exhaust exh",
    "compressor": "comp cmp cpr cprsr compr compressor starter inverter~ inv~ verdichter"
    " compresseur compresor",
    "circuit": "circuit ckt cir circ kreis cell",
    "bearing": "bearing bearings brg brng inboard outboard thrust lager palier",
    "burner": "burner element flame",
    "fan": "fan fans ventilator lufter ventilateur ventilador",
    "pump": "pump pumps pmp pumpe pompe bomba",
    # Usual run-together forms.
    "water supply": "sw vorlauf supplyline flowline",
    "water return": "rw rucklauf returnline",
    "water supply temp": "swt flowtemp flowtemperature",
    "water return temp": "rwt",
    "supply temp": "st~",
    "return temp": "rt~",
    "chw loop": "chwl cwl~",
    "cw loop": "cdwl",
    "air out": "outair~",
    "zone air": "za",
    "chw supply": "chws chs",
    "chw return": "chwr chr",
    "chw supply temp": "chwst chst chwft",
    "chw return temp": "chwrt chrt",
    "chw out temp": "lchwt lcwt~ lcw~ lchlt",
    "chw in temp": "echwt ecwt~ ecw~ rchlt",
    "cw supply": "cws cdws",
    "cw return": "cwr cdwr",
    "cw supply temp": "cwst cdwst cwft",
    "cw return temp": "cwrt cdwrt",
    "cw in temp": "ecwt ecdwt ecdw",
    "cw out temp": "lcwt lcdwt lcdw",
    "water in temp": "ewt",
    "water out temp": "lwt",
    "outdoor temp": "oat odt oadb osat drybulb~",
    "outdoor air": "osa outair aussenluft",
    "outdoor rh": "oah oarh",
    "supply air": "sa da zuluft soufflage",
    "return air": "ra abluft reprise",
    "supply air temp": "sat dat lat",
    "return air temp": "rat eat",
    "return air rh": "rah",
    "evap sat temp": "sst",
    "cond sat temp": "sct sdt",
    "suction temp": "sgt",
    "discharge temp": "dgt dlt",
    "liquid temp": "llt",
    "suction pressure": "lp sp~ bp~ nd~",
    "discharge pressure": "hp dp~ hd~",
    "speed compressor": "inverter inv",
    "cond air": "ou odu~",
    "evap air": "iu idu",
    "cond fan": "cf odf ofm",
    "": "sensor sens value val present pv trend trends log history avg average mean actual act"
    " analog av ai bi bv msv di point points data reading measured meas meter rate volumetric"
    " volume of the de du d line duct motor unit electric electrical elec real active relative"
    " rel feedback fb fbk side deg ist istwert current~ site bas bms hvac telemetry elect"
    " effective eff~ avrg station local"
    " events values main instantaneous inst nvo",
    "other": "delta dt diff differential dp lift limit lim max"
    " min maximum minimum damper dmpr dpr pos position vav fcu reheat boiler blr hw hhw"
    " lthw lphw hws hwr hwst hwrt steam heating htg mixed mix ma mat ea relief lights light"
    " lighting plug plugs volt volts voltage pf kva kvar runtime"
    " ontime hours hrs hr time starts count winding wdg panel battery batt dew"
    " dewpoint dpt enthalpy static filter cop eer efficiency eff rated nominal design"
    " reset offset purge vane igv guide bypass makeup blowdown level conductivity co atm baro"
    " barometric wind solar economizer econ chp chwp cwp cdwp cdp pchwp schwp indoorfan id idf sf"
    " mdot mass record forecast predicted expected lockout deadband pred unocc unoccupied occupancy"
    " setback standby imbalance unbalance heat~ extract ctrl",
}

PLACEHOLDERS = frozenset(
    ["ai", "av", "bi", "bv", "msv", "di", "ao", "point", "tt", "pt", "ft", "bt"]
)
"""A number after one of these numbers the input, not the machine."""
_UNUSUAL = 0.3

Sense = tuple[frozenset[str], float]
"""Tags, and the cost of reading a word so: 0 for its plain meaning."""


def _by_word() -> dict[str, list[Sense]]:
    senses = defaultdict(list)
    for meaning, words in _MEANINGS.items():
        for word in words.split():
            senses[word.rstrip("~")].append((frozenset(meaning.split()), _UNUSUAL * ("~" in word)))
    return dict(senses)


SENSES = _by_word()
