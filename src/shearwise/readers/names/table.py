"""What the labels of a table say when read side by side."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

from shearwise.readers.channels import COMPASS, Channel, Kind
from shearwise.readers.names.label import parse
from shearwise.readers.names.words import COMPONENT, MEANING

_LOWEST_BARE_HEIGHT = 10


def classify(names: Sequence[str], labels: Sequence[str]) -> tuple[list[Channel], dict[str, str]]:
    """The channels among some columns, and why each other column is none.

    A label is a column's name followed by whatever the header holds under it.
    """
    channels, ignored = _classify(tuple(names), tuple(labels))
    return list(channels), dict(ignored)


@lru_cache(maxsize=16)
def _classify(
    names: tuple[str, ...], labels: tuple[str, ...]
) -> tuple[list[Channel], dict[str, str]]:
    parsed = [parse(label, bare=False) for label in labels]
    if not any(isinstance(one, Channel) and one.kind == "speed" for one in parsed):
        parsed = [parse(label, bare=True) for label in labels]
    channels, ignored = [], {}
    for at, (name, one) in enumerate(zip(names, parsed, strict=True)):
        if isinstance(one, Channel):
            channels.append(replace(one, column=at, name=name))
        elif name:
            ignored[name] = one
    paired = {c.height for c in channels if c.family == "u"}
    paired &= {c.height for c in channels if c.family == "v"}
    components = {c.column for c in channels if c.family in ("u", "v") and c.height in paired}
    ignored |= {names[at]: COMPONENT for at in sorted(components)}
    channels = [c for c in channels if c.column not in components]
    if any(c.side in COMPASS for c in channels):
        channels = [replace(c, side="N") if c.side == "0" else c for c in channels]
    return _without_counters(_without_makes(channels)), ignored


def _without_makes(channels: list[Channel]) -> list[Channel]:
    """A sensor's make or type is dropped from its family, unless it tells speeds apart."""

    def without(channel: Channel, *meanings: str) -> Channel:
        words = [word for word in channel.family.split() if MEANING.get(word) not in meanings]
        return replace(channel, family=" ".join(words))

    speeds = [c for c in channels if c.kind == "speed"]
    sonics = sum(c != without(c, "sonic") for c in speeds)
    makes = ("cup",) if 0 < sonics < len(speeds) else ("cup", "sonic")
    plain = [without(c, *makes) for c in channels]
    places = Counter((c.height, c.device, c.side, c.family) for c in plain if c.kind == "speed")
    return plain if max(places.values(), default=0) <= 1 else channels


def _without_counters(channels: list[Channel]) -> list[Channel]:
    """WS1, WS2 and WS3 count sensors; they are not at 1, 2 and 3 m."""
    bare: dict[Kind, set[float]] = defaultdict(set)
    for channel in channels:
        if channel.height is not None and channel.height_unit is None:
            bare[channel.kind].add(channel.height)
    counted = {
        kind
        for kind, numbers in bare.items()
        if max(numbers) < _LOWEST_BARE_HEIGHT or {1, 2, 3} <= numbers or {9, 10, 11} <= numbers
    }
    speeds = {(c.height, c.side): c.column for c in channels if c.kind == "speed"}
    placed = []
    for channel in channels:
        is_rating = channel.kind not in ("speed", "direction")
        if channel.height_unit or ("speed" if is_rating else channel.kind) not in counted:
            placed.append(channel)
        elif not is_rating or channel.height is None:
            placed.append(replace(channel, height=None))
        elif (rated := speeds.get((channel.height, channel.side))) is not None:
            placed.append(replace(channel, height=None, rates=rated))
    return placed
