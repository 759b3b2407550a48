"""Prices: files, Yahoo, the bundled snapshot, and the datasets of the book."""
