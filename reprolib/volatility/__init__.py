"""Margins whose scale moves: the ARMA-GARCH family, EWMA, DCC and GO-GARCH."""
