"""The data dictionary in `docs/reference/results.md`. Print it with `python -m episode_pipeline.tables.dictionary`."""

from episode_pipeline.tables import results, summaries
from episode_pipeline.tables.schema import Table


def dictionary() -> str:
    lines = []
    for table in (value for value in (vars(results) | vars(summaries)).values() if isinstance(value, Table)):
        lines += [f"### `{table.name}`", "", f"One row per {table.row}. Key: `{', '.join(table.key)}`.", ""]
        lines += ["| column | type | meaning |", "|---|---|---|"]
        for column in table.columns:
            values = f" One of `{', '.join(column.values)}`." if column.values else ""
            lines.append(f"| `{column.name}` | {column.kind} | {column.meaning}{values} |")
        if further := table.further:
            lines.append(f"| `{further.name}...` | {further.kind} | {further.meaning} |")
        lines.append("")
    return "\n".join(lines)


if __name__ == "__main__":
    print(dictionary(), end="")
