"""Linear interpolation on even grids, which needs no search. Past an edge it extrapolates."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from models.arrays import Array, IntArray


class GridCell(NamedTuple):
    """A place on an axis: the node under it, and the distance from that node in steps."""

    node: IntArray
    weight: Array

    @classmethod
    def on_axis(cls, x: Array, first: float, last: float, nodes: int) -> Self:
        steps = (x - first) * ((nodes - 1) / (last - first))
        # fmax sends NaN to the first node; the weight keeps it.
        node = np.floor(np.fmin(np.fmax(steps, 0.0), nodes - 2.0))
        return cls(node.astype(np.int64), steps - node)


@dataclass(frozen=True, eq=False)
class Curves:
    """Several functions of one variable, on the same axis."""

    columns: tuple[tuple[Array, Array], ...]

    @classmethod
    def of(cls, *columns: Array) -> Self:
        return cls(tuple((values, np.diff(values)) for values in columns))

    def at(self, cell: GridCell) -> list[Array]:
        node, weight = cell
        return [values[node] + weight * rise[node] for values, rise in self.columns]


@dataclass(frozen=True, eq=False)
class Surfaces:
    """Several functions of two variables on the same grid. The second runs from zero to `span`."""

    span: float
    nodes: int
    tables: tuple[tuple[Array, ...], ...]

    @classmethod
    def of(cls, span: float, *tables: Array) -> Self:
        return cls(span, tables[0].shape[1], tuple(_bilinear_terms(table) for table in tables))

    def at(self, row: GridCell, y: Array) -> list[Array]:
        column = GridCell.on_axis(y, 0.0, self.span, self.nodes)
        node = row.node * (self.nodes - 1) + column.node
        u, v = row.weight, column.weight
        return [a[node] + u * b[node] + v * (c[node] + u * d[node]) for a, b, c, d in self.tables]


def _bilinear_terms(table: Array) -> tuple[Array, ...]:
    down, across = np.diff(table, axis=0), np.diff(table, axis=1)
    terms = table[:-1, :-1], down[:, :-1], across[:-1], np.diff(down, axis=1)
    return tuple(term.ravel() for term in terms)
