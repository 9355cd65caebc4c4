# conda env create -f environment.yml && conda activate evo-hpc && pip install --no-deps .
name: evo-hpc
channels: [conda-forge, nodefaults]
dependencies:
  - python>=3.11
  - pip
  - click>=8.4
  - filelock>=3.30
  - h5netcdf>=1.3
  - h5py>=3.11
  - matplotlib-base>=3.8.4
  - mpi4py>=4.1
  - mpich>=4.3.1  # on a cluster, see docs/running.md
  - msgpack-python>=1.0.5
  - networkx>=3.3
  - numba>=0.63
  - numpy>=2.0
  - orjson>=3.10
  - pandas>=2.2.2
  - platformdirs>=4.0
  - psutil>=5.9.4
  - pyarrow>=16
  - pyyaml>=6.0
  - rich>=13.7
  - scipy>=1.13
  - xarray>=2025.9
