"""The hall: its rows, where facilities stand in them, and how far it is from one to another.

Rows count from 0 here and in the solvers. Users and their files number the sides from 1.
"""

from srflp.geometry.base import Geometry, Stretch
from srflp.geometry.places import Places

__all__ = ["Geometry", "Places", "Stretch"]
