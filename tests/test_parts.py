"""A part's scores hold only for the weights and the code that they were taken with."""

import pytest

from afscreen import parts


@pytest.mark.parametrize("changed", ["part/final/weights.onnx", "part/fold-0/weights.onnx", "code/a.py", "b.py", None])
def test_scores_go_stale_with_the_weights_or_the_code(tmp_path, monkeypatch, changed):
    monkeypatch.setattr(parts, "_PACKAGE", tmp_path)
    for name in ("part/final/weights.onnx", "part/fold-0/weights.onnx", "code/a.py", "b.py", "unrelated.py"):
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("first")
    parts.write_scores(tmp_path / "part", {"f1": 0.5}, ["afscreen.code", "afscreen.b"])
    (tmp_path / (changed or "unrelated.py")).write_text("second")
    assert parts.Part(tmp_path / "part").scores == {"f1": 0.5, "stale": changed is not None}
