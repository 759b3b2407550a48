"""Portfolio models, the rolling engine and its forecasts."""
