"""Where a site and its hubs lie outside what a parameter set was calibrated on."""

from collections.abc import Iterator, Sequence

from shearwise.model.parameters import ParameterSet, load_parameters
from shearwise.site import Site, as_modelled

_WIDER_SET = "open2026"
_ROUNDING = 5e-4


def range_warnings(parameters: ParameterSet, site: Site, hubs: Sequence[float]) -> list[str]:
    """One message for each quantity out of range, naming it, its value and the range."""
    messages = []
    if site.instrument is None and parameters.rho_meas_mast is not None:
        messages.append(
            f"The instrument is not known, so {parameters.name} takes it for a mast, which has "
            "the wider errors. Set the instrument to lidar or mast."
        )
    if max(hubs) <= site.measured[1]:
        return []
    found = dict(_outside(parameters, site, hubs))
    covered = set()
    if found and parameters.name == "mazoyer2024":
        covered = found.keys() - dict(_outside(load_parameters(_WIDER_SET), site, hubs)).keys()
    for quantity, limits in found.items():
        advice = f" The set {_WIDER_SET} covers this." if quantity in covered else ""
        messages.append(
            f"{quantity} is outside the calibrated range of {parameters.name} ({limits}).{advice}"
        )
    return messages


def _outside(
    parameters: ParameterSet, site: Site, hubs: Sequence[float]
) -> Iterator[tuple[str, str]]:
    for key, quantity, value in _quantities(site, hubs):
        low, high = parameters.calibrated_range.get(key, (value, value))
        # Below the lowest IR of 1.1 the model has its own rule, which the result notes.
        too_low = value < low - _ROUNDING and not (key == "IR" and low < 1.125)
        if too_low or value > high + _ROUNDING:
            yield quantity, f"{low:.4g} to {high:.4g}{' m' if key == 'height' else ''}"
    if parameters.instruments and as_modelled(site.instrument) not in (
        None,
        *parameters.instruments,
    ):
        yield f"The instrument, a {site.instrument},", f"{parameters.instruments[0]}s only"


def _quantities(site: Site, hubs: Sequence[float]) -> Iterator[tuple[str, str, float]]:
    shift = site.displacement
    less = f" less the displacement of {shift:g} m" if shift else ""
    above = sorted({hub for hub in hubs if hub > site.measured[1]})
    yield "alpha", f"The shear α of {site.alpha:.3f}", site.alpha
    for height in site.measured:
        yield "height", f"The measured height of {height:g} m{less}", height - shift
    for hub in above:
        ir = (hub - shift) / (site.measured[1] - shift)
        yield "height", f"The hub height of {hub:g} m{less}", hub - shift
        yield "IR", f"IR (hub over top measured height) of {ir:.3f} at {hub:g} m", ir
    if len(above) > 1:
        eh = (above[-1] - shift) / (above[0] - shift)
        yield "EH", f"EH (ratio of the hubs) of {eh:.3f} for {above[0]:g} and {above[-1]:g} m", eh
