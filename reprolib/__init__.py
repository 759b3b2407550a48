"""An executable book on market risk: models, rolling forecasts and backtests of VaR and ES."""

__version__ = "0.1.0"
