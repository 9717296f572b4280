"""Writing tables into the studies' pages."""

import re
from pathlib import Path

Table = list[list[str]]


def markdown(lines: Table) -> str:
    return "\n".join(f"| {' | '.join(line)} |" for line in [lines[0], ["---"] * len(lines[0]), *lines[1:]])


def write_tables(page: Path, *tables: Table) -> None:
    """Put each table between its pair of markers."""
    first, *rest = re.split("<!-- table -->.*?<!-- end -->", page.read_text("utf-8"), flags=re.DOTALL)
    filled = [f"<!-- table -->\n{markdown(each)}\n<!-- end -->{text}" for each, text in zip(tables, rest, strict=True)]
    page.write_text("".join([first, *filled]), "utf-8")
