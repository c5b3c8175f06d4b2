site_name: gridroad
site_description: Electric vehicles on coupled road and power networks
strict: true
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/
watch: [README.md, CONTRIBUTING.md]

theme:
  name: readthedocs
  highlightjs: false  # It would be fetched from elsewhere. Pygments colours the code instead.
extra_css: [site.css]

nav:
  - Overview: index.md
  - The model:
      - Model: model.md
      - A day: day.md
      - Elastic demand: demand.md
      - Station owners: owners.md
      - Planning: planning.md
      - The grid: grid.md
      - Pricing: pricing.md
      - Trial and error: reserves.md
      - Glossary: glossary.md
  - Using it:
      - Command line: cli.md
      - Python: python.md
      - Scenarios: scenarios.md
      - Importing: importing.md
      - File formats: formats.md
      - Size limits: limits.md
      - Monte Carlo: monte-carlo.md
      - Results: results.md
      - Extending: extending.md
      - Figures and reports: figures.md
      - The dashboard: dashboard.md
      - The course: classroom.md
  - Evidence:
      - The paper: paper.md
      - Validation: validation.md
      - Real files: real-files.md
      - Performance: performance.md
  - API reference:
      - environment: reference/environment.md
      - markets: reference/markets.md
      - agents: reference/agents.md
      - runs: reference/runs.md
      - runs.plots: reference/runs.plots.md
      - runs.lessons: reference/runs.lessons.md
  - Changing it:
      - Architecture: architecture.md
      - Contributing: contributing.md
      - Licence: licence.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # As on GitHub.

plugins:
  - search:
      min_search_length: 2  # For OD and A*.
  - mkdocstrings:
      handlers:
        python:
          paths: [build/types]  # The links that `make tree` lays.
          options:
            docstring_style: numpy
            docstring_section_style: list
            heading_level: 1
            show_root_heading: true
            show_if_no_docstring: true
            show_source: false
            separate_signature: true
            merge_init_into_class: true
            filters: ["!^_"]
