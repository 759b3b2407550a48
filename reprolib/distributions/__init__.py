"""Distributions of one return, and the margins that fit them to data."""
