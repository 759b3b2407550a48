"""The reference of the library, which Sphinx writes from the docstrings of the public names."""

from importlib import import_module
from typing import NamedTuple

from reprolib.course.web.myst import directive, page


class _Topic(NamedTuple):
    """A page of the reference.

    ``related`` are classes that a user meets but never names. The page has the public names of
    ``packages``, and by default those of the package that it is named after.
    """

    title: str
    related: tuple[str, ...] = ()
    packages: tuple[str, ...] = ()


# By the name of the page.
_TOPICS = {
    "data": _Topic("Prices and returns", packages=("io", "inputs")),
    "distributions": _Topic(
        "Distributions and extremes",
        (
            "margin.Margin",
            "margin.MarginFit",
            "hyperbolic.HyperbolicFit",
            "threshold.ThresholdFit",
            "block_maxima.BlockMaximaFit",
            "law.Law",
        ),
    ),
    "volatility": _Topic(
        "Volatility", ("fit.VolatilityFit", "fit.GarchFit", "joint.CovarianceFit")
    ),
    "copulas": _Topic("Copulas", ("base.Copula", "fit.CopulaFit", "law.CopulaLaw", "vine.VineLaw")),
    "risk": _Topic(
        "Portfolios and forecasts",
        ("portfolio_fit.PortfolioFit", "average.AverageFit", "risk_table.RiskTable"),
    ),
    "evaluation": _Topic(
        "Backtests and comparisons",
        ("backtests.Backtest", "comparison.Comparison", "goodness_of_fit.GoodnessOfFit"),
    ),
    "strategy": _Topic("Trading", ("performance.Performance",)),
    "plots": _Topic("Figures"),
    "manuscript": _Topic("Exhibits for a manuscript"),
    "report": _Topic("The portfolio report"),
    "base": _Topic("Models of your own"),
    "errors": _Topic("Errors and warnings"),
}
_WITH_A_LIST_OF_THEIR_OWN = ("plots", "report")  # of public names
# Methods that the library calls and that a new model implements. A user does not call them.
HOOKS = (
    *("estimate", "likelihood", "run", "filter", "paths"),
    *("boundary", "bounds", "build", "invert_tau", "objective"),
    *("order_matters", "simulated_draws", "uses_covariates", "windows_per_task"),
)


def api_pages(introduction: str) -> dict[str, str]:
    """The first page, which starts with the ``introduction``, and one for each topic."""
    pages = {f"api/{package}.rst": _topic_page(package) for package in _TOPICS}
    listing = directive("toctree", "\n".join(pages), maxdepth="1")
    return {"api.md": page([introduction, listing]), **pages}


def _topic_page(package: str) -> str:
    topic = _TOPICS[package]
    paragraphs = [f"{topic.title}\n{'=' * len(topic.title)}"]
    if package == "base":
        # Here the hooks are the point. Some of these classes are indexed on other pages.
        paragraphs.append(".. automodule:: reprolib.base\n   :members:\n   :no-index:")
        return page(paragraphs)
    for name, value in _public_names(package).items():
        is_class = isinstance(value, type)
        paragraphs.append(_class_entry(name) if is_class else f".. autofunction:: {name}")
    if topic.related:
        heading = "What they share, and what they return"
        paragraphs.append(f"{heading}\n{'-' * len(heading)}")
        paragraphs += [_class_entry(f"reprolib.{package}.{name}") for name in topic.related]
    return page(paragraphs)


def _public_names(package: str) -> dict[str, object]:
    """Those that ``package`` defines, as a user reaches them."""
    if package in _WITH_A_LIST_OF_THEIR_OWN:
        door = import_module(f"reprolib.{package}")
        return {f"{door.__name__}.{name}": getattr(door, name) for name in door.__all__}
    door = import_module("reprolib")
    packages = _TOPICS[package].packages or (package,)
    names = {}
    for name in door.__all__:
        value = getattr(door, name)
        if callable(value) and value.__module__.split(".")[1] in packages:
            names[f"{door.__name__}.{name}"] = value
    return names


def _class_entry(name: str) -> str:
    options = [":members:", ":show-inheritance:", f":exclude-members: {', '.join(HOOKS)}"]
    return "\n   ".join([f".. autoclass:: {name}", *options])
