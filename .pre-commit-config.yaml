# The checks of .ci/run. They go through make, and so use the same tools and settings as CI.
default_install_hook_types: [pre-commit, pre-push]
repos:
  - repo: local
    hooks:
      - id: lint
        name: ruff and mypy
        entry: make lint
        language: system
        files: \.(py|ipynb|toml)$
        pass_filenames: false
        stages: [pre-commit]
      - id: test
        name: pytest
        entry: make test
        language: system
        always_run: true
        pass_filenames: false
        stages: [pre-push]
