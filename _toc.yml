# Pages are MyST files under book/.
format: jb-book
root: index
parts:
  - caption: The paper
    chapters:
      - file: introduction
      - file: hopping-distribution
      - file: hopping-mean
      - file: diffusion-distribution
      - file: diffusion-mean
      - file: comparison
      - file: discussion
      - file: appendix-a
      - file: appendix-b
      - file: figures
      - file: symbols
      - file: references
  - caption: The evidence
    chapters:
      - file: claims
      - file: checks
      - file: explorer
  - caption: Beyond the paper
    chapters:
      - file: since
      - file: beyond/cutoff
      - file: beyond/force
      - file: beyond/gel
      - file: beyond/sequence
      - file: beyond/whole-traces
  - caption: Guide
    chapters:
      - file: guide/rebuilding
      - file: guide/traces
      - file: guide/fitting
      - file: guide/files
      - file: guide/library
      - file: guide/notebook-names
      - file: guide/contributing
      - file: guide/speed
      - file: guide/versions
