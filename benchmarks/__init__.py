"""Speed and memory, measured against other libraries in the same run: ``python -m benchmarks --help``."""
