"""The words that columns are named with."""

from functools import lru_cache

from shearwise.readers.channels import COMPASS

NOT_WIND = "not a wind speed or direction"
STATISTIC = "a spread, extreme or gust, not a mean"
COMPONENT = "a vertical speed or a component"

_WORDS = {
    "speed": "speed speeds spd wspd wspeed ws wsp wnd vel velocity anem anemo anemometer vhm vh "
    "hws ff geschwindigkeit geschw wg vitesse velocidad velocidade hastighed snelheid velocita "
    "anemometro anemometre hastighet",
    "direction": "direction dir wdir wd vane azim azimuth dd richtung wr direccion direcao retning "
    "direzione richting riktning veleta girouette",
    "availability": "availability avail available recovery",
    "quality": "quality qual q",
    "count": "count samples packets npts nobs",
    "valid": "valid validity ok",
    "flag": "invalid disabled excluded rejected bad icing iced",
    "status": "status flag flags qc",
    STATISTIC: "std stdev stddev stdv sd dev deviation sigma sig dispersion disp var variance "
    "min minimum max maximum gust gusts peak ti turbulence turb intensity rms stabw ecart desv "
    "boe rafale racha rafaga rajada raffica turbu σ median range turbint",
    COMPONENT: "vertical vert vertikal upward z vz wz component comp radial los zonal meridional "
    "eastward northward inflow",
    # A cup's "counts" are its pulses, which are few in a calm.
    NOT_WIND: "counts pulse pulses error err uncertainty unc "
    "temp temperature pressure humidity rh cnr snr shear veer ratio diff difference rotor "
    "generator rpm hz volt volts voltage batt battery slope offset sound current wave power "
    "bft beaufort",
    "device": "lidar mast sodar",
    "cup": "cup cups thies vector nrg windsensor riso risoe first class advanced fca",
    "sonic": "sonic ultrasonic usa gill metek",
    "plain": "wind mean avg ave average av horizontal horiz hor at height agl level data val value "
    "smp wvc wvt scalar boom of in from deg degree degrees m meter meters metre metres h true "
    "mittel mittelwert moy moyenne media du vent del viento vento met tower uid stat info code",
}
MEANING = {word: meaning for meaning, words in _WORDS.items() for word in words.split()}
SIDES = {point.lower(): point for point in (*COMPASS, "A", "B", "C")} | {
    "north": "N",
    "east": "E",
    "south": "S",
    "west": "W",
}
_LONGEST_WORD = 40


def compass_point(bearing: float) -> str:
    """The point of the compass nearest to a bearing in degrees."""
    return COMPASS[round(bearing / 22.5) % len(COMPASS)]


@lru_cache(maxsize=4096)
def segments(run: str) -> tuple[str, ...] | None:
    """A run of letters as the fewest known words, such as wind, speed and max."""
    if not run or run in MEANING:
        return (run,) if run else ()
    splits = [
        (run[:at], *rest)
        for at in range(2, min(len(run), _LONGEST_WORD) - 1)
        if run[:at] in MEANING and (rest := segments(run[at:])) is not None
    ]
    return min(splits, key=len, default=None)


def words_in(run: str) -> tuple[str, ...]:
    """The words in a run of letters, of which the first or the last may be a boom."""
    if run in SIDES or len(run) > _LONGEST_WORD:
        return (run,)
    if (known := segments(run)) is not None:
        return known
    for side in sorted(SIDES, key=len):
        if run.startswith(side) and (known := segments(run[len(side) :])):
            return (side, *known)
        if run.endswith(side) and (known := segments(run[: -len(side)])):
            return (*known, side)
    return (run,)
