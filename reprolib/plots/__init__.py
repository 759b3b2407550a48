"""The figures that belong to no one result. A result draws itself with its own ``plot()``.

Every function takes ``ax=``, returns the Axes that it drew on, and leaves matplotlib's settings
as they were. Returns that are fractions are drawn in percent.

Examples
--------
>>> returns = rl.to_returns(rl.load_dataset("snapshot")["KO"].dropna())
>>> rl.plots.returns(returns).get_ylabel()
'return (%)'
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
