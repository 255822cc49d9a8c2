site_name: cathodefit
site_description: Physical parameters of a PEM fuel cell cathode from its impedance spectrum
use_directory_urls: false # so that site/index.html opens without a server
exclude_docs: |
  *.py
  __pycache__/

nav:
  - Home: index.md
  - Guide:
      - Your first fit: first-fit.md
      - In the browser: app.md
      - Your own measured cell: measured-cell.md
      - Comparing cells: compare.md
      - Which numbers to publish: publishing.md
  - More tasks:
      - Fit spectra together: studies.md
      - Split the voltage loss: voltage.md
      - Check a spectrum: check.md
      - Plan a measurement: plan.md
      - Fit a campaign: batch.md
      - Work in Python: python.md
  - Reference:
      - Glossary: glossary.md
      - Parameters: parameters.md
      - Warnings: warnings.md
      - Inputs of a fit: fitting.md
      - File formats: formats.md
      - Output files: report.md
      - Models: models.md
      - Statistical rules: uncertainty.md
      - Benchmarks: benchmarks.md
      - Architecture: architecture.md
      - Commands: commands.md
      - Python API: api.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # the site loads nothing from the network
  palette:
    primary: blue grey
    accent: blue
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [style.css]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3

hooks: [docs/reference.py]
watch: [src]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            docstring_style: numpy
            # The docstrings leave types to the signatures, and describe related names together.
            docstring_options: { warnings: false }
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
