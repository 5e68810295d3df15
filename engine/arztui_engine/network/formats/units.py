"""Units of length, speed and time, as they are spelled in a column's name or after a number."""

import re

KM_PER_MILE = 1.609344
Units = dict[str, float]


def _spelled(*units: tuple[float, str]) -> Units:
    return {name: size for size, names in units for name in names.split()}


METRES = _spelled(
    (1, "m meter meters metre metres"),
    (1000, "km kms kilometer kilometers kilometre kilometres"),
    (0.3048, "ft foot feet"),
    (0.9144, "yd yard yards"),
    (1000 * KM_PER_MILE, "mi mile miles"),
)
KM_PER_HOUR = _spelled(
    (1, "kph kmh kmph kmhr kmperh kmperhr kmperhour"),
    (KM_PER_MILE, "mph mih mihr milesperhour"),
    (3.6, "mps ms msec mpers meterspersecond metrespersecond"),
    (0.3048 * 3.6, "fps fts ftsec"),
    (0.3048 * 0.06, "fpm ftmin"),
    (1.852, "knots knot kn kt kts"),
)
SECONDS = _spelled(
    (1, "s sec secs second seconds"),
    (60, "min mins minute minutes"),
    (3600, "h hr hrs hour hours"),
)


def squashed(text: str) -> str:
    """Letters and digits alone, so that `Speed (km/h)` and `speed_kmh` are one name."""
    return re.sub(r"[\W_]+", "", text.lower())
