# For `--software-deployment-method conda`. A test keeps the pins those of envs/requirements.txt.
channels: [conda-forge]
dependencies:
  - python=3.12
  - pip
  - pip:
      - causaldata==0.1.5
      - duckdb==2.0.1
      - jinja2==3.1.6
      - lightgbm==4.7.0
      - matplotlib==3.11.2
      - narwhals==2.31.0
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==3.1.2
      - pyarrow==26.0.1
      - pydantic==2.14.4
      - pygments==2.21.0
      - pyreadstat==1.3.8
      - pyyaml==6.0.5
      - rdata==1.1.0
      - requests==2.34.2
      - scipy==1.17.1
      - statsmodels==0.15.0
      - tqdm==4.70.2
      - typst==0.15.2
