# From this folder: conda env create && conda activate abclib
name: abclib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - beautifulsoup4>=4.12
  - cloudpickle>=3.0
  - cma>=4.0
  - distributed>=2025.1
  - hypothesis>=6.100
  - ipykernel>=6.29
  - ipywidgets>=8.1
  - jupyterlab>=4.2
  - loky>=3.5
  - matplotlib>=3.10
  - nbconvert>=7.16
  - nbval>=0.11
  - numba>=0.61
  - numpy>=2.0
  - openpyxl>=3.1.3
  - pandas>=2.2.2
  - papermill>=2.6
  - pillow>=10
  - pooch>=1.8
  - psutil>=5.9.5
  - pyarrow>=17
  - pytest>=8.2
  - pytest-xdist>=3.8
  - scipy>=1.15
  - seaborn>=0.13.2
  - tqdm>=4.66
  - pip
  - pip:
      - ioh>=0.3.22
      - iohinspector>=0.0.8
      - minionpy>=1.9.1
      - sphinx-mathjax-offline>=0.0.2
      - --editable .
