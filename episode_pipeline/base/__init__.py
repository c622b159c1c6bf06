"""What every other package builds on: DuckDB, SQL files, atomic writes, fingerprints, TOML and terminal text."""
