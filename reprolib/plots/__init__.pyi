# The public names.
from .general.dependence import scatter as scatter
from .general.forecasts import var_forecasts as var_forecasts
from .general.samples import density as density
from .general.samples import qq as qq
from .general.samples import var_and_es as var_and_es
from .general.series import autocorrelation as autocorrelation
from .general.series import prices as prices
from .general.series import returns as returns
from .general.strategies import strategies as strategies
from .general.thresholds import threshold_choice as threshold_choice
from .general.volatility import news_impact as news_impact
