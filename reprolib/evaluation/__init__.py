"""Coverage and shortfall tests, scores, and the comparison of models."""
