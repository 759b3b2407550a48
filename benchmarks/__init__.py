"""Speed and memory, against other libraries in the same run: ``python -m benchmarks --help``."""
