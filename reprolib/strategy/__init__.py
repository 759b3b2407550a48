"""Trading signals, risk targeting and performance."""
