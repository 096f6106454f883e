site_name: ratbench
site_description: A benchmark harness for rational approximation
hooks:
  - docs/site.py
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
extra:
  polyfills: [docs/iframe-worker.js]
plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          options:
            extensions: [docs/keywords.py, unpack_typeddict]
            show_root_heading: true
            show_source: false
            show_bases: false
            inherited_members: true
            separate_signature: true
            filters: ["!^_"]
            docstring_options:
              warn_missing_types: false
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: |
  /results/*/*.md
nav:
  - Overview: README.md
  - Tutorials:
      - From an algorithm to a paper: docs/tutorial-algorithm.md
      - From a measurement to SPICE: docs/tutorial-measurement.md
      - From a simulation to C: docs/tutorial-simulation.md
  - Manual:
      - Your own data: docs/data.md
      - Models: docs/models.md
      - Functions: docs/functions.md
      - Several variables: docs/variables.md
      - Your own algorithm: docs/plugins.md
      - Algorithms in Octave: docs/octave.md
      - The toolkit: docs/toolkit.md
      - Studies: docs/studies.md
      - Publishing: docs/publishing.md
      - Sweeps and clusters: docs/clusters.md
      - The dataset: docs/dataset.md
      - Algorithms: docs/algorithms.md
      - Problems: docs/problems.md
  - Results:
      - The leaderboard: results/leaderboard/README.md
      - The S-SK paper: results/paper/README.md
      - Behind the algorithms: results/algorithms/README.md
      - Performance: docs/performance.md
  - API reference:
      - ratbench: api/ratbench.md
      - ratbench.toolkit: api/toolkit.md
      - Algorithms: api/algorithms.md
  - The project:
      - Changelog: CHANGELOG.md
      - Architecture: docs/architecture.md
      - Contributing: CONTRIBUTING.md
