"""MLflow stores the absolute address of every artifact. Correct them after a project was moved or copied.

MLflow has no call or command that changes the address of a run or a model, so this is done in its tables.
"""

import sqlite3
from contextlib import closing, suppress
from pathlib import Path

_ADDRESSES = {
    "experiments": "artifact_location",
    "runs": "artifact_uri",
    "logged_models": "artifact_location",
    "model_versions": "storage_location",
}


def relocate(database: Path, artifacts: Path) -> None:
    """Point the database at ``artifacts`` wherever it names a folder of that name in another place."""
    if not database.is_file():
        return
    here = artifacts.resolve().as_uri()
    # A database that is damaged or still empty is MLflow's to report or to set up.
    with suppress(sqlite3.DatabaseError), closing(sqlite3.connect(database, timeout=30)) as connection, connection:
        for (old,) in connection.execute("SELECT DISTINCT artifact_location FROM experiments").fetchall():
            if old != here and old.startswith("file:") and old.endswith(f"/{artifacts.name}"):
                for table, column in _ADDRESSES.items():
                    connection.execute(
                        f"UPDATE {table} SET {column} = :here || substr({column}, length(:old) + 1) "
                        f"WHERE substr({column} || '/', 1, length(:old) + 1) = :old || '/'",
                        {"here": here, "old": old},
                    )
