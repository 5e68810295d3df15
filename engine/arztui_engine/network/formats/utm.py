"""From UTM to longitude and latitude, by Krüger's series, to about a millimetre."""

import cmath
import math
import re
from typing import NamedTuple

# The third flattening of WGS 84, and the length on the map of a radian along a meridian.
_N = 1 / (2 * 298.257223563 - 1)
_RADIUS = 0.9996 * 6_378_137 / (1 + _N) * (1 + _N**2 / 4)
_TO_SPHERE = (_N / 2 - 2 * _N**2 / 3 + 37 * _N**3 / 96, _N**2 / 48 + _N**3 / 15, 17 * _N**3 / 480)
_TO_LATITUDE = (2 * _N - 2 * _N**2 / 3 - 2 * _N**3, 7 * _N**2 / 3 - 8 * _N**3 / 5, 56 * _N**3 / 15)


class Zone(NamedTuple):
    number: int
    south: bool

    @classmethod
    def of(cls, projection: str) -> "Zone | None":
        """From PROJ's parameters. None for any other projection, ellipsoid or unit."""
        number = re.search(r"\+zone=(\d\d?)\b", projection)
        is_other = re.search(r"\+(ellps|datum|units)=(?!WGS84|GRS80|NAD83|m\b)", projection)
        if "+proj=utm" not in projection or not number or is_other:
            return None
        return cls(int(number[1]), "+south" in projection)

    def covers(self, easting: float, northing: float) -> bool:
        return abs(easting - 500_000) < 2e6 and abs(northing) <= 1e7

    def degrees(self, easting: float, northing: float) -> tuple[float, float]:
        point = complex(northing - 1e7 * self.south, easting - 500_000) / _RADIUS
        point -= sum(size * cmath.sin(2 * k * point) for k, size in enumerate(_TO_SPHERE, 1))
        north = math.asin(math.sin(point.real) / math.cosh(point.imag))
        north += sum(size * math.sin(2 * k * north) for k, size in enumerate(_TO_LATITUDE, 1))
        east = math.atan2(math.sinh(point.imag), math.cos(point.real))
        return 6 * self.number - 183 + math.degrees(east), math.degrees(north)
