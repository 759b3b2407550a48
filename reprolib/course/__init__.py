"""The course: its handouts, the checks of its exercises, and the grading of a class."""

import lazy_loader

# The public names are listed in __init__.pyi. They load on first use.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
