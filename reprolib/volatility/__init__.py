"""Models whose volatility moves from day to day: the ARMA-GARCH family, EWMA, DCC and GO-GARCH."""
