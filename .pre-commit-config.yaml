# After `make install`, turn it on with `.venv/bin/pre-commit install`. It uses the versions in requirements.lock.
repos:
  - repo: local
    hooks:
      - id: ruff-check
        name: ruff check
        entry: .venv/bin/ruff check --fix
        language: system
        types: [python]
      - id: ruff-format
        name: ruff format
        entry: .venv/bin/ruff format
        language: system
        types: [python]
      - id: sql-headers
        name: SQL files say what they read and leave
        entry: .venv/bin/python -m tests.sql_headers
        language: system
        files: \.sql$
        pass_filenames: false
      - id: no-claims
        name: no Parquet or SAS files, which may hold patient data
        entry: Keep claims and results out of git.
        language: fail
        files: \.(parquet|sas7bdat)$
