"""The sample exports that may lie in an `inputs` folder beside the data sets, through `afscreen predict`."""

import csv
import os
import re
from pathlib import Path

import pytest

from afscreen.cli.app import run

INPUTS = Path(os.environ.get("AFSCREEN_DATA", "data")) / ".." / "inputs"


def expected_rows(folder):
    table = INPUTS / folder / "expected.tsv"
    if not table.is_file():
        reason = f"needs the sample exports listed in $AFSCREEN_DATA/../inputs/{folder}expected.tsv"
        return [pytest.param(None, None, marks=pytest.mark.skip(reason=reason))]
    rows = csv.DictReader(table.read_text(encoding="utf-8").splitlines(), delimiter="\t")
    return [pytest.param(table.parent / row["file"], row, id=f"{row['file']} {row['options']}".strip()) for row in rows]


@pytest.mark.parametrize(("path", "row"), expected_rows("") + expected_rows("more/") + expected_rows("third/"))
def test_label_and_duration_or_error(capsys, path, row):
    status = run(["predict", str(path), *row["options"].split(), "--format", "csv"])
    out, err = capsys.readouterr()
    if row["result"].startswith("error:"):
        assert status == 1
        assert row["result"].removeprefix("error:") in err.replace(str(path), "")
    else:
        [result] = csv.DictReader(out.splitlines())
        assert status == 0
        assert result["label"] in row["result"].split("|")
        findings = set(re.findall(r"\w+", result["findings"]))
        assert not row.get("has") or findings & set(row["has"].split("|"))
        assert row.get("lacks") not in findings
        assert float(result["duration_s"]) == pytest.approx(float(row["duration_s"]), abs=0.011)
