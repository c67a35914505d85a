"""Published exponents of the inverse power law."""

from dataclasses import dataclass

CHO = "Cho et al. (2016), Table 1"
KWON = "Kwon, Table 2"


@dataclass(frozen=True)
class Preset:
    """Where a range is published, `exponent` is its low end, which credits an overload least."""

    exponent: float
    source: str
    up_to: float | None = None


PRESETS = {
    "gear-carburized-pitting": Preset(6.610, CHO),
    "gear-carburized-tooth-root": Preset(8.738, CHO),
    "gear-nitrided-pitting": Preset(5.709, CHO),
    "gear-nitrided-tooth-root": Preset(17.035, CHO),
    "steel-gear": Preset(5.0, "Kwon, duty-cycle example"),
    "ball-bearing": Preset(3.0, KWON),
    "roller-bearing": Preset(10 / 3, KWON),
    "metal": Preset(2.0, KWON, up_to=3.0),
    "solder-joint": Preset(2.0, KWON, up_to=3.0),
    "plastic-encapsulant": Preset(4.0, KWON, up_to=8.0),
    "passivation-layer": Preset(12.0, KWON),
    "microcircuit-cratering": Preset(7.0, KWON),
    "al-au-intermetallic": Preset(4.0, KWON, up_to=7.0),
}
