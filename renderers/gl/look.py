"""What can be drawn, and how it is to look."""

from dataclasses import dataclass
from enum import StrEnum

import numpy as np

from afterdive.model.arrays import Array, Floats


class NoOpenGL(Exception):
    """Its text is the reason, in a user's words."""


class Colouring(StrEnum):
    VALUE = "value"
    DEPTH = "depth"
    TIME = "time"


@dataclass(frozen=True)
class Look:
    colouring: Colouring = Colouring.DEPTH
    limits: tuple[float, float] = (0.0, 1.0)
    """What gets the first and the last colour: values, metres up, or seconds as in `Dots`."""
    palette: str = "viridis"
    shaded: bool = True
    contour_m: float = 0.0
    """The interval. Zero draws none."""


@dataclass(frozen=True, eq=False)
class Dots:
    rows: Array
    """(point, 5) float32: east, north and up from `origin`, value, and seconds. Shuffled, so any first part is fair."""
    events: Array
    origin: Floats
    box: Floats
    """(2, 3): the lowest and the highest east, north and up."""
    spacing_m: float
    """The usual distance between neighbours."""

    @staticmethod
    def none(box: Floats) -> "Dots":
        return Dots(np.empty((0, 5), np.float32), np.empty(0, np.int32), box[0], box, 0)


@dataclass(frozen=True, eq=False)
class Terrain:
    cells: Array
    """(row, column, 4) float32: up from `origin` with the holes filled, slopes east and north, and 0 in a hole."""
    origin: Floats
    """The centre of cell (0, 0), at a middling height."""
    steps_m: Floats
    """(2, 2): its columns are the east and north of one column's step, and of one row's."""
    box: Floats

    def place(self, column: float, row: float) -> Floats:
        """The centre of the nearest cell."""
        at = np.clip(np.round([column, row]), 0, np.array(self.cells.shape[1::-1]) - 1).astype(int)
        place: Floats = self.origin + np.append(self.steps_m @ at, self.cells[at[1], at[0], 0])
        return place
