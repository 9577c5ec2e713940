# The style checks of .ci/run, from the checkout's own .venv, so that both use the pinned versions:
#   .venv/bin/pip install -c constraints.txt -e ".[lint]" pre-commit && .venv/bin/pre-commit install
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --force-exclude
        language: system
        types_or: [python, pyi]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format --force-exclude
        language: system
        types_or: [python, pyi, markdown]
      - id: mypy
        name: mypy
        entry: .venv/bin/mypy
        language: system
        files: ^(src/|pyproject.toml)
        pass_filenames: false
      - id: lint-imports
        name: lint-imports
        entry: .venv/bin/lint-imports
        language: system
        files: ^(src/|pyproject.toml)
        pass_filenames: false
      - id: snakemake-lint
        name: snakemake --lint
        entry: .venv/bin/snakemake --lint
        language: system
        files: ^(Snakefile|workflow/)
        pass_filenames: false
