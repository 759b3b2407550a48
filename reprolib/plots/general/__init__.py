"""The public functions of ``rl.plots``, which check their input and call the painters."""
