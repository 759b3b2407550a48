"""The first trees of Maarouf's Figures 24 to 29, set beside ours edge by edge."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from reprolib.book.chapter import Chapter
from reprolib.book.scoreboard.measured import Measured
from reprolib.book.scoreboard.printed import ALLOWANCES
from reprolib.copulas.vine import Vine
from reprolib.risk.copula_model import CopulaModel
from reprolib.risk.schedule import Window
from reprolib.volatility.joint import Separate

# Near ties. An edge ties if replacing one day in fifty could put it ahead, as for any tolerance.
_TIE_IN_AIC = 2  # by the usual rule, the data then support both families
_WITH_THE_RUNNER_UP = "with the second-best family, which is less than 2 behind in AIC"
_WITH_THE_OTHER_EDGE = "with a near tie between two edges settled the other way"
OVERLAP = "share of the printed edges in our tree"

Pair = frozenset[str]  # the two series that an edge joins


class Link(NamedTuple):
    """A pair copula as the thesis lists it: its family, without the rotation, and the size of τ."""

    family: str
    tau: float


def links(edges: pd.DataFrame) -> dict[Pair, Link]:
    """The pair copulas of a first tree, from the rows that ``VineLaw.edges`` gives for it."""
    found = {}
    for edge in edges.to_dict("records"):
        family = edge["family"].replace("student", "t")
        found[frozenset([edge["first"], edge["second"]])] = Link(family, abs(edge["tau"]))
    return found


def fit_links(vine: Vine, uniforms: pd.DataFrame) -> dict[Pair, Link]:
    """Select and fit the first tree alone, which does not depend on the later ones."""
    law: Any = replace(vine, truncation=1).estimate(uniforms.to_numpy()).law
    return links(law.edges(list(uniforms.columns)))


def window_uniforms(model: CopulaModel, returns: pd.DataFrame, window: Window) -> pd.DataFrame:
    """The uniforms to which a backtest of ``model`` on ``returns`` fits the vine of one window."""
    names = list(returns.columns)
    seen = returns.iloc[window.start : window.first]
    training = returns.iloc[window.start : window.end]
    estimates = []
    for name, margin in zip(names, model.margins_of(names), strict=True):
        estimates.append(margin.estimate(training[name].to_numpy()))
    joint = Separate(tuple(estimates))
    uniforms, rows = model.uniforms(joint, seen.to_numpy(), window.copula_start - window.start)
    return pd.DataFrame(uniforms, seen.index[rows], names)


def tau_error(pair: pd.DataFrame) -> float:
    """The sampling error of Kendall's τ of two columns.

    τ is the mean over the days of each day's concordance with the others. By Hoeffding's
    formula its variance is four times the variance of those, divided by the number of days.
    """
    first, second = pair.to_numpy().T
    days = len(pair)
    signs = np.sign(first[:, None] - first) * np.sign(second[:, None] - second)
    concordance = signs.sum(axis=1) / (days - 1)
    return float(2 * concordance.std(ddof=1) / np.sqrt(days))


def path_between(tree: Iterable[Pair], start: str, end: str) -> list[Pair]:
    """The edges that lead from one node of a tree to another."""
    edges = list(tree)
    paths: dict[str, list[Pair]] = {start: []}
    waiting = [start]
    while waiting:
        node = waiting.pop()
        for edge in edges:
            if node not in edge:
                continue
            (neighbour,) = edge - {node}
            if neighbour not in paths:
                paths[neighbour] = [*paths[node], edge]
                waiting.append(neighbour)
    return paths[end]


def printed_pairs(quantities: Iterable[str], roles: Mapping[str, str]) -> dict[str, Pair]:
    """For each quantity named ``A-B ...``, the two series of ours that play A and B."""
    pairs = {}
    for quantity in quantities:
        if quantity != OVERLAP:
            tickers = quantity.split()[0].split("-")
            pairs[quantity] = frozenset(roles.get(ticker, ticker) for ticker in tickers)
    return pairs


def tree_rows(
    pairs: Mapping[str, Pair],
    tree: Mapping[Pair, Link],
    vine: Vine,
    uniforms: pd.DataFrame | None = None,
    other_trees: Mapping[str, Mapping[Pair, Link]] | None = None,
) -> dict[str, Measured]:
    """Our values for the table under one of the thesis's trees.

    Parameters
    ----------
    pairs
        The quantities, which end in ``tau`` or ``family``, and the pair that each is about.
    tree
        Our first tree of the same window.
    vine
        How its pairs were fitted.
    uniforms
        What they were fitted to. Without them no error is measured and no pair is refitted.
    other_trees
        The first tree in each experiment, by the phrase that describes it.

    Returns
    -------
    dict of str to Measured
        A value for each quantity, and the fraction of the pairs that are edges of our tree.
    """
    other_trees = other_trees or {}
    distinct = set(pairs.values())
    found = {pair: _pair_values(pair, tree, vine, uniforms, other_trees) for pair in distinct}
    rows = {}
    for quantity, pair in pairs.items():
        what = quantity.split()[-1]
        rows[quantity] = found[pair][what]

    in_ours = distinct & set(tree)
    other_overlaps = {}
    for phrase, other in other_trees.items():
        other_overlaps[phrase] = len(distinct & set(other)) / len(distinct)
    note = f"{len(in_ours)} of {len(distinct)} edges"
    rows[OVERLAP] = Measured(len(in_ours) / len(distinct), note, experiments=other_overlaps)
    return rows


def _pair_values(
    pair: Pair,
    tree: Mapping[Pair, Link],
    vine: Vine,
    uniforms: pd.DataFrame | None,
    other_trees: Mapping[str, Mapping[Pair, Link]],
) -> dict[str, Measured]:
    """The ``family`` and the ``tau`` of one printed pair, whether or not our tree has it."""
    link = tree.get(pair, Link("not in our tree", np.nan))
    if uniforms is None:
        return {"family": Measured(link.family), "tau": Measured(link.tau)}

    sample = uniforms[sorted(pair)]
    experiments = {name: other[pair] for name, other in other_trees.items() if pair in other}
    if pair in tree:
        second, aic_behind = _runner_up(vine, sample, link.family)
        family_note = f"The next best is {second.family}, {aic_behind:.1f} behind in AIC"
        tau_note = f"Our family is {link.family}"
        if aic_behind < _TIE_IN_AIC:
            experiments[_WITH_THE_RUNNER_UP] = second
    else:
        alone = fit_links(vine, sample)[pair]
        rival = _preferred_edge(pair, tree, uniforms)
        ahead = _strength(rival, uniforms)
        behind = _strength(pair, uniforms)
        family_note = (
            f"Our tree has {'-'.join(sorted(rival))} in its place, with a sample τ of {ahead:.3f} "
            f"against {behind:.3f}. "
            f"Fitted by itself, the pair is {alone.family} with τ = {alone.tau:.2f}"
        )
        tau_note = family_note
        if ahead - behind < ALLOWANCES["same days"].factor * tau_error(sample):
            experiments[_WITH_THE_OTHER_EDGE] = alone
    families = {name: other.family for name, other in experiments.items()}
    taus = {name: other.tau for name, other in experiments.items()}
    return {
        "family": Measured(link.family, family_note, experiments=families),
        "tau": Measured(link.tau, tau_note, sampling=tau_error(sample), experiments=taus),
    }


def _runner_up(vine: Vine, sample: pd.DataFrame, family: str) -> tuple[Link, float]:
    """The second-best family, and how far it is behind in AIC."""
    chosen = "student" if family == "t" else family  # back from the thesis's name to ours
    others = tuple(name for name in vine.families if name != chosen)
    best = replace(vine, families=(chosen,)).fit(sample)
    second: Any = replace(vine, families=others).fit(sample)
    (link,) = links(second.law.edges(list(sample.columns))).values()
    return link, second.aic - best.aic


def _preferred_edge(pair: Pair, tree: Mapping[Pair, Link], uniforms: pd.DataFrame) -> Pair:
    """The pair would close a loop in our tree. The loop's weakest edge is the one that beat it."""
    return min(path_between(tree, *sorted(pair)), key=lambda edge: _strength(edge, uniforms))


def _strength(edge: Pair, uniforms: pd.DataFrame) -> float:
    first, second = edge
    return float(abs(uniforms[first].corr(uniforms[second], method="kendall")))


def shown_windows(count: int) -> list[int]:
    """The positions of the first, the middle and the last of ``count`` windows."""
    middle = max(count // 2 - 1, 0)
    return [0, middle, count - 1]


def compare_trees(
    book: Chapter,
    trees: Mapping[str, pd.DataFrame],
    model: CopulaModel,
    windows: Sequence[Window],
    sample: pd.DataFrame,
    other_samples: Mapping[str, pd.DataFrame],
    roles: Mapping[str, str],
) -> list[float]:
    """Enter a year's three first trees on the scoreboard.

    Parameters
    ----------
    book
        The chapter.
    trees
        The edges of the first, the middle and the last window, by the thesis's figure.
    model, windows, sample
        The backtest that they come from: its model, its schedule and its returns.
    other_samples
        Returns on which the trees are fitted again as an experiment, by a phrase that describes it.
    roles
        For each of the thesis's tickers, the series that plays it.

    Returns
    -------
    list of float
        For each tree, the fraction of the printed edges that it holds.
    """
    vine = model.copula
    assert isinstance(vine, Vine)
    overlaps = []
    for (exhibit, edges), position in zip(trees.items(), shown_windows(len(windows)), strict=True):
        uniforms = None
        other_trees = {}
        if book.judges(sample):
            uniforms = window_uniforms(model, sample, windows[position])
            for phrase, other in other_samples.items():
                other_uniforms = window_uniforms(model, other, windows[position])
                other_trees[phrase] = fit_links(vine, other_uniforms)
        pairs = printed_pairs(book.printed_quantities(exhibit), roles)
        rows = tree_rows(pairs, links(edges), vine, uniforms, other_trees)
        qualified = {name: _qualified(exhibit, name, row, vine) for name, row in rows.items()}
        book.compare(exhibit, qualified, on=sample)
        overlaps.append(rows[OVERLAP].value)
    return overlaps


def _qualified(exhibit: str, quantity: str, row: Measured, vine: Vine) -> Measured | None:
    """Adds what a reader must know. A family is compared only if it was chosen among all."""
    notes = [row.note]
    if vine.families != Vine().families:
        if quantity.endswith(" family"):
            return None
        notes.append(f"Only {len(vine.families)} families were tried")
    if exhibit == "Figure 25" and quantity.startswith("MMM-BLK"):
        notes.append("Our text of the thesis has BKJ, which is not in Table 1 and is read as BLK")
    return replace(row, note=". ".join(note for note in notes if note))
