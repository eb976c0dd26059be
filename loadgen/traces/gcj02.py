"""Converts from GCJ-02, the shifted coordinates of maps and apps in China, to WGS-84.

The shift is a fixed function of position, a few hundred metres long. It has no closed inverse,
but it changes so slowly that a few rounds of correction bring the error under a centimetre.
"""

import numpy as np

from app.kernels import Floats

KRASOVSKY_METRES = 6_378_245.0
ECCENTRICITY_SQUARED = 0.00669342162296594
SOUTH_WEST, NORTH_EAST = (0.8293, 72.004), (55.8271, 137.8347)
"""Outside this box nothing is shifted."""
ROUNDS = 3


def to_wgs84(points: Floats) -> Floats:
    """Rows of (latitude, longitude)."""
    in_china = ((points >= SOUTH_WEST) & (points <= NORTH_EAST)).all(axis=1)
    guess = points.copy()
    for _ in range(ROUNDS):
        guess[in_china] = points[in_china] - _shift(guess[in_china])
    return guess


def _shift(points: Floats) -> Floats:
    y, x = (points - (35, 105)).T
    shared = _waves(x, (20, 1 / 6), (20, 1 / 2)) + 0.1 * x * y
    root = np.sqrt(np.abs(x))
    north = -100 + 2 * x + 3 * y + 0.2 * y * y + 0.2 * root + shared
    north += _waves(y, (20, 1), (40, 3), (160, 12), (320, 30))
    east = 300 + x + 2 * y + 0.1 * x * x + 0.1 * root + shared
    east += _waves(x, (20, 1), (40, 3), (150, 12), (300, 30))

    lat = np.radians(points[:, 0])
    flattened = 1 - ECCENTRICITY_SQUARED * np.sin(lat) ** 2
    meridian_radius = KRASOVSKY_METRES * (1 - ECCENTRICITY_SQUARED) / flattened**1.5
    parallel_radius = KRASOVSKY_METRES * np.cos(lat) / np.sqrt(flattened)
    return np.column_stack((np.degrees(north / meridian_radius), np.degrees(east / parallel_radius)))


def _waves(degrees: Floats, *waves: tuple[float, float]) -> Floats:
    """Metres, from sine waves given as (height, half period in degrees)."""
    return np.asarray(sum(2 / 3 * height * np.sin(np.pi * degrees / half) for height, half in waves))
