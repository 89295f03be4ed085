# conda env create --file envs/environment.yaml && conda activate surrogate-metrics
name: surrogate-metrics
channels: [conda-forge]
dependencies:
  - python=3.12
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable ..
