"""The sample exports that may lie in an `inputs` folder beside the data sets."""

import csv
import os
from pathlib import Path

import pytest

from afscreen.errors import RecordingError
from afscreen.readers import read

EXPECTED = Path(os.environ.get("AFSCREEN_DATA", "data")) / ".." / "inputs" / "expected.tsv"


def expected_rows():
    if not EXPECTED.is_file():
        reason = "needs the sample exports listed in $AFSCREEN_DATA/../inputs/expected.tsv"
        return [pytest.param(None, marks=pytest.mark.skip(reason=reason))]
    rows = csv.DictReader(EXPECTED.read_text(encoding="utf-8").splitlines(), delimiter="\t")
    return [pytest.param(row, id=f"{row['file']} {row['options']}".strip()) for row in rows]


@pytest.mark.parametrize("row", expected_rows())
def test_duration_or_error(row):
    words = row["options"].split()
    options = dict(zip(words[::2], words[1::2], strict=True))
    fs_hz = float(options["--fs"]) if "--fs" in options else None
    path = EXPECTED.parent / row["file"]
    if row["result"].startswith("error:"):
        with pytest.raises(RecordingError) as error:
            read(path, fs_hz, options.get("--lead"))
        assert row["result"].removeprefix("error:") in str(error.value).removeprefix(str(path))
    else:
        recording = read(path, fs_hz, options.get("--lead"))
        assert recording.duration_s == pytest.approx(float(row["duration_s"]), abs=0.01)
