# conda env create -f environment.yml && conda activate fishlab && pip install -e .
#
# The last step adds fishlab and the rest of what pyproject.toml asks for. It cannot go in this
# file: Binder reads the file from binder/, where "." is not the project.
name: fishlab
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - holoviews>=1.23,<2
      - ipywidgets>=8.1.9,<9
      - jupyterlab>=4.7,<5
      - nbval>=0.11,<0.12
      - numba>=0.68,<1
      - numpy>=2.4,<3
      - papermill>=2.7,<3
      - pytest>=9.2,<10
      - xarray>=2026.9
