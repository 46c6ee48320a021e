"""A file's own structure, for browsing it as it is stored."""

from dataclasses import dataclass
from pathlib import Path
from typing import Literal, Protocol

from afterdive.model.arrays import Array
from afterdive.model.errors import Progress


@dataclass(frozen=True)
class Node:
    """An entry of the tree. `key` is its path as stored, which need not be valid text."""

    key: bytes
    name: str
    path: str
    kind: Literal["group", "dataset", "type", "broken"]
    summary: str = ""
    link: str = ""
    shape: tuple[int, ...] | None = None
    fields: tuple[str, ...] = ()
    """The members of a compound type."""
    numeric: tuple[str, ...] = ()
    """The members that can be plotted; ('',) for a plain number."""


@dataclass(frozen=True)
class Details:
    properties: list[tuple[str, str]]
    attributes: list[tuple[str, str, str]]
    """Name, value and type."""
    warnings: list[str]


class RawTree(Protocol):
    """Every method reads the file, so none is for the GUI thread."""

    path: Path

    def children(self, key: bytes, start: int, count: int) -> tuple[list[Node], int]:
        """A page of a group's entries in natural order, and how many it has in all."""

    def search(self, text: str, most: int, progress: Progress) -> list[Node]:
        """Entries anywhere in the file whose name holds `text`."""

    def details(self, node: Node) -> Details: ...

    def read(self, key: bytes, selection: tuple[int | slice, ...]) -> Array:
        """Part of a dataset."""


ROOT = Node(b"/", "/", "/", "group")
