site_name: gss_torch
site_description: Scheduling contacts between satellites and ground stations
site_dir: build/site
use_directory_urls: false  # so that the site can be browsed from disk
strict: true

theme:
  name: readthedocs
  navigation_depth: 2

nav:
  - Home: index.md
  - Tutorials:
      - For operators: tutorial-operator.md
      - Bringing data down: tutorial-imaging.md
      - For researchers: tutorial-researcher.md
  - Concepts:
      - model.md
      - glossary.md
  - Operating:
      - formats.md
      - windows.md
      - planning.md
      - fronts.md
      - data.md
      - replanning.md
      - providers.md
      - results.md
      - report.md
  - Research:
      - python.md
      - algorithms.md
      - objectives.md
      - runs.md
      - bridges.md
      - study.md
      - performance.md
      - gpu.md
  - Reference:
      - reference.md
      - upgrading.md
  - Developing:
      - architecture.md
      - extending.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

exclude_docs: |
  *.py
  __pycache__/

hooks:
  - docs/repository_links.py

markdown_extensions:
  - pymdownx.highlight:
      use_pygments: false  # the theme colours code itself
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            filters: ["!^_"]
