# For conda and Binder. The packages are in requirements.txt.
name: btlib
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
      # Binder brings a Jupyter Notebook that needs an older JupyterLab than the pinned one.
      # Named here, it moves to the release that fits.
      - notebook>=7,<8
