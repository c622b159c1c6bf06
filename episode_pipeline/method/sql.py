"""The stages' SQL files, by their path from this folder."""

from episode_pipeline.base.sql import SqlFolder

SQL = SqlFolder(__file__)
execute = SQL.run
