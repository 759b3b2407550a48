# The dependencies of pyproject.toml; a test keeps the two in step.
name: reprolib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - beautifulsoup4>=4.13
  - filelock>=3.12
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jinja2>=3.1
  - joblib>=1.5
  - jupyterlab>=4.2
  - lazy-loader>=0.4
  - matplotlib>=3.10
  - nbformat>=5.10
  - numba>=0.61
  - numpy>=2.1
  - openpyxl>=3.1
  - pandas>=3.0
  - papermill>=2.6
  - pooch>=1.8
  - psutil>=6.0
  - requests>=2.31
  - scipy>=1.16
  - seaborn>=0.13
  - statsmodels>=0.14
  - threadpoolctl>=3.5
  - tqdm>=4.66
  - xlrd>=2.0
  - pip
  - pip:
      - arch>=9.0
      - arro3-io>=0.9
      - pypandoc-binary>=1.17
      - pyvinecopulib>=1.0,<2
      - rdata>=1.0
      - typst>=0.15
      - yfinance>=1.9,<2
      - -e .
