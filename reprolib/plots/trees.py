"""The trees of vines and of nested copulas."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from reprolib.copulas.nested_law import Node
from reprolib.plots.style import BLACK, BLUE, BOX

_NODE = {"boxstyle": "round,pad=0.25", **BOX}
_TAG = {"boxstyle": "square,pad=0.1", "facecolor": "white", "edgecolor": "none"}


def _layout(pairs: list[tuple[str, str]]) -> dict[str, tuple[float, float]]:
    """Depth from the tree's centre along x and one leaf to a row, so that no two labels can meet."""
    neighbours: dict[str, list[str]] = {}
    for a, b in pairs:
        neighbours.setdefault(a, []).append(b)
        neighbours.setdefault(b, []).append(a)

    def grown_from(root: str) -> dict[str, tuple[float, float]]:
        places: dict[str, tuple[float, float]] = {}
        rows = iter(range(len(neighbours)))

        def place(node: str, parent: str | None, depth: int) -> float:
            below = [place(child, node, depth + 1) for child in neighbours[node] if child != parent]
            places[node] = (depth, float(np.mean(below)) if below else next(rows))
            return places[node][1]

        place(root, None, 0)
        return places

    return min(
        map(grown_from, neighbours), key=lambda places: max(depth for depth, _ in places.values())
    )


def tree(ax: Axes, pairs: list[tuple[str, str]], tags: Sequence[str], title: str) -> None:
    """A tree with a tag on each edge."""
    places = _layout(pairs)
    for (a, b), tag in zip(pairs, tags, strict=True):
        (x0, y0), (x1, y1) = sorted([places[a], places[b]])
        ax.plot([x0, x0, x1], [y0, y1, y1], color=BLUE, linewidth=1)
        ax.text((x0 + x1) / 2, y1, tag, ha="center", va="center", fontsize=7, bbox=_TAG)
    for name, (x, y) in places.items():
        ax.text(x, y, name, ha="center", va="center", fontsize=8, bbox=_NODE)
    ax.set(title=title, xlim=(-0.3, max(x for x, _ in places.values()) + 0.3))
    ax.set_ylim(-0.7, max(y for _, y in places.values()) + 0.7)
    ax.axis("off")


def first_tree(ax: Axes, edges: pd.DataFrame, title: str) -> None:
    """The first tree of ``VineLaw.edges``, each edge tagged with its family, rotation and Kendall's tau."""
    first = edges[edges["tree"] == 1]
    turns = first["rotation"].map(" {}°".format).replace(" 0°", "")
    tags = list(
        first["family"].replace("student", "t") + turns + first["tau"].map(" {:.2f}".format)
    )
    tree(ax, list(zip(first["first"], first["second"], strict=True)), tags, title)


def vine_level(ax: Axes, edges: pd.DataFrame, level: int) -> None:
    """One tree of a small vine. Its nodes are the previous tree's edges, written ``pair; given``."""

    def written(row: pd.Series) -> str:
        return f"{row['first']}, {row['second']}" + (
            f"; {', '.join(row['given'])}" if row["given"] else ""
        )

    nodes = {
        frozenset([row["first"], row["second"], *row["given"]]): written(row)
        for _, row in edges.iterrows()
    }
    rows = [row for _, row in edges[edges["tree"] == level].iterrows()]
    ends = [
        [nodes.get(frozenset([row[end], *row["given"]]), row[end]) for end in ("first", "second")]
        for row in rows
    ]
    tree(ax, [(a, b) for a, b in ends], [written(row) for row in rows], f"Tree {level}")


def nesting(ax: Axes, root: Node, names: Sequence[str], title: str) -> None:
    """A nested copula as a dendrogram: each node stands at its theta."""
    order, bottom = root.leaves, 1.1 * max(node.theta for node in root.walk())

    def draw(node: Node | int) -> tuple[float, float]:
        if not isinstance(node, Node):
            return order.index(node), bottom
        points = [draw(child) for child in node.children]
        for x, theta in points:
            ax.plot([x, x], [theta, node.theta], color=BLACK, linewidth=1)
        xs = [x for x, _ in points]
        ax.plot([min(xs), max(xs)], [node.theta] * 2, color=BLUE, linewidth=2)
        return float(np.mean(xs)), node.theta

    draw(root)
    ax.set(title=title, ylabel="θ")
    ax.set_xticks(range(len(order)), [names[leaf] for leaf in order], rotation=90)
    ax.invert_yaxis()
    ax.grid(axis="x", visible=False)
