"""docs/sql-tables.md lists every table and column of the store, and no others."""

import re
from pathlib import Path

from seisweep_server.store import schema

PAGE = Path(__file__).parent.parent / "docs" / "sql-tables.md"
ROW = re.compile(r"^\| `(\w+)` \| [^|]+ \| (.*) \|$", re.MULTILINE)
MARKS = {float: "", int: "#", str: "$", bytes: "[]"}
RESULT_KEY = ("job_id", "case_index", "row_index")


def test_the_page_has_each_column_with_its_type():
    results = {table.name for tables in schema.results.values() for table in tables.values()}
    stored = {
        name: [
            column.name + MARKS[column.type.python_type] + "?" * column.nullable
            for column in table.columns
            if name not in results or column.name not in RESULT_KEY
        ]
        for name, table in schema.metadata.tables.items()
    }
    assert {name: re.findall("`(.*?)`", cell) for name, cell in ROW.findall(PAGE.read_text())} == stored
