"""predict, beats, features and score."""

import csv
import io
import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq
import pytest
import wfdb

import afscreen
from afscreen.cli.app import run
from afscreen.datasets.simulator import simulate

COMMAND = [sys.executable, "-m", "afscreen"]
posix_only = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and devices")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("mes données")
    for kind in ("sinus", "af"):
        samples = simulate(kind, seed=1).recording.samples[:, None]
        wfdb.wrsamp(kind, 300, ["mV"], ["II"], p_signal=samples, fmt=["16"], write_dir=str(path))
    (path / "notes.txt").write_text("Recorded at rest.\n")
    return path


@pytest.fixture
def cli(capsys):
    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        return (status, *capsys.readouterr())

    return call


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


def test_predict_gives_the_fixed_columns_and_the_librarys_answer(cli, folder):
    status, out, err = cli("predict", folder, "--format", "csv")
    assert (status, err.count("\n"), "skipped 1 file" in err) == (0, 1, True)
    old_columns = "record,label,p_normal,p_af,p_other,p_noisy,duration_s,heart_rate_bpm,reason,lead,fs_hz"
    assert out.startswith(f"{old_columns},findings,qrs_ms,pr_ms\n")
    af, sinus = rows_of(out)
    assert (af["record"], af["label"], sinus["label"], af["lead"], af["fs_hz"]) == ("af", "af", "normal", "II", "300.0")
    expected = afscreen.classify(afscreen.read(folder / "af.hea")).probabilities["af"]
    assert float(af["p_af"]) == pytest.approx(expected, abs=1e-6)


def test_a_record_counts_once_in_every_format(cli, folder):
    named = [folder / "af.hea", folder / "af.dat", folder / "sinus"]
    assert cli("predict", *named, "--format", "answers")[1] == "af,A\nsinus,N\n"
    assert [row["label"] for row in json.loads(cli("predict", *named, "--format", "json")[1])] == ["af", "normal"]
    assert [line.split()[:2] for line in cli("predict", *named)[1].splitlines()[1:]] == [
        ["af", "af"],
        ["sinus", "normal"],
    ]


def test_a_bad_file_costs_one_line_and_the_rest_go_on_with_any_number_of_jobs(cli, run_afscreen, folder, tmp_path):
    (tmp_path / "empty.csv").touch()
    arguments = ["predict", tmp_path / "empty.csv", folder, tmp_path / "absent.edf", "--format", "csv"]
    status, out, err = cli(*arguments)
    assert (status, len(rows_of(out))) == (1, 2)
    assert ["empty.csv" in line for line in err.splitlines()] == [True, False, False]
    parallel = run_afscreen(*arguments, "--jobs", 2)
    assert (parallel.returncode, parallel.stdout, parallel.stderr) == (status, out, err)


def test_a_folder_without_recordings_is_an_error_that_keeps_earlier_results(cli, tmp_path):
    (tmp_path / "nothing").mkdir()
    (output := tmp_path / "results.csv").write_text("earlier")
    status, _, err = cli("predict", tmp_path / "nothing", "-o", output)
    assert (status, output.read_text()) == (1, "earlier")
    assert "holds no ECG recording" in err


@pytest.mark.parametrize("command", ["predict", "beats", "features"])
def test_an_output_never_replaces_an_input(cli, tmp_path, command):
    np.savetxt(path := tmp_path / "ecg.csv", simulate("sinus").recording.samples)
    before = path.read_bytes()
    for named in (path, tmp_path):
        status, _, err = cli(command, named, "--fs", 300, "-o", path)
        assert (status, path.read_bytes()) == (1, before)
        assert "also an input" in err


def test_results_may_be_written_again_into_the_folder_that_is_searched(cli, tmp_path):
    np.savetxt(tmp_path / "ecg.csv", simulate("sinus").recording.samples)
    for _ in range(2):
        assert cli("predict", tmp_path, "--fs", 300, "-o", tmp_path / "results.csv") == (0, "", "")
    assert [row["record"] for row in rows_of((tmp_path / "results.csv").read_text())] == ["ecg"]


def test_a_name_stays_text_in_a_spreadsheet_and_on_a_terminal(cli, tmp_path):
    np.save(tmp_path / "=1+1,\x1b[31m.npy", simulate("sinus").recording.samples)
    assert rows_of(cli("predict", tmp_path, "--fs", 300, "--format", "csv")[1])[0]["record"] == "'=1+1,\\x1b[31m"
    assert "\x1b" not in cli("predict", tmp_path, "--fs", 300)[1] + cli("predict", tmp_path)[2]


def test_beats_lists_the_simulated_beats_and_p_waves(cli, folder):
    truth, rows = simulate("sinus", seed=1), rows_of(cli("beats", folder / "sinus.hea", "--format", "csv")[1])
    assert list(rows[0])[:3] == ["time_s", "group", "p_peak_s"]
    assert [float(row["time_s"]) for row in rows] == pytest.approx(truth.r_s, abs=0.01)
    assert [float(row["p_peak_s"]) for row in rows[1:]] == pytest.approx(truth.p_s[1:], abs=0.03)
    in_af = json.loads(cli("beats", folder / "af.hea", "--format", "json")[1])
    assert np.mean([row["p_peak_s"] is None for row in in_af]) > 0.9


def test_features_are_the_same_in_csv_parquet_and_python_and_match_the_list(cli, folder, tmp_path):
    expected = afscreen.extract_features(afscreen.read(folder / "af.hea"))
    for name in ("f.csv", "f.parquet"):
        assert cli("features", folder, "-o", tmp_path / name)[0] == 0
    for row in (rows_of((tmp_path / "f.csv").read_text())[0], pq.read_table(tmp_path / "f.parquet").to_pylist()[0]):
        assert list(row) == ["record", "start_s", *expected]
        values = [np.nan if row[name] == "" else float(row[name]) for name in expected]
        np.testing.assert_allclose(values, list(expected.values()), rtol=1e-6)
    assert [row["name"] for row in rows_of(cli("features", "--list", "--format", "csv")[1])] == list(expected)


def test_score_by_hand(cli, tmp_path):
    (reference := tmp_path / "reference.csv").write_text("a,N\nb,N\nc,A\nd,O\ne,O\nf,~\n")
    (answers := tmp_path / "answers.csv").write_text("f,N\ne,O\nd,A\nc,A\nb,N\na,N\n")
    scores = json.loads(cli("score", answers, reference, "--format", "json")[1])
    assert scores["score"] == pytest.approx((4 / 5 + 2 / 3 + 2 / 3) / 3, abs=1e-4)
    assert "Challenge score 0.7111" in cli("score", answers, reference)[1]
    answers.write_text("a,N\nc,A\n")
    status, _, err = cli("score", answers, reference)
    assert status == 1
    assert "no answer for 4 of the 6" in err
    assert "1.0000" in cli("score", answers, reference, "--subset")[1]


def test_a_simulated_model_says_so(cli, folder):
    bundle = Path(__file__).parents[1] / "compatibility" / "format_1" / "bundle"
    assert "SIMULATED" in cli("predict", folder, "--model", bundle)[2]


def test_predicting_imports_no_training_library_and_help_not_even_numpy(folder):
    def imported(*arguments):
        lines = subprocess.run(
            [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments], capture_output=True, text=True
        )
        return {line.rpartition("|")[2].strip() for line in lines.stderr.splitlines()}

    predicting = imported("predict", folder / "af.hea")
    assert "onnxruntime" in predicting
    assert not predicting & {"torch", "sklearn", "xgboost", "mlflow", "hydra", "dvc", "pandas", "scipy"}
    assert "numpy" not in imported("--help")


@posix_only
def test_a_closed_pipe_ends_quietly(folder):
    with subprocess.Popen([*COMMAND, "features", folder], stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.close()
        assert process.stderr.read() == b""


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
def test_a_full_disk_is_one_message(run_afscreen, folder):
    result = run_afscreen("predict", folder / "af.hea", "-o", "/dev/full")
    assert result.returncode == 1
    assert ["No space left" in line for line in result.stderr.splitlines()] == [True]


@posix_only
def test_predicting_stores_no_telemetry_in_the_home_folder(run_afscreen, folder, tmp_path, monkeypatch):
    for variable in ("ORT_DISABLE_TELEMETRY", "XDG_CACHE_HOME", "CI"):
        monkeypatch.delenv(variable, raising=False)
    assert run_afscreen("predict", folder, env={"HOME": str(tmp_path)}).returncode == 0
    assert not list(tmp_path.iterdir())


@posix_only
def test_ctrl_c_leaves_no_traceback_and_no_partial_file(folder, tmp_path):
    (many := tmp_path / "many").mkdir()
    np.save(many / "0.npy", simulate("sinus").recording.samples)
    for number in range(1, 2000):
        os.link(many / "0.npy", many / f"{number}.npy")
    command = [*COMMAND, "predict", tmp_path / "absent", many, "--fs", "300", "-o", tmp_path / "out.csv"]
    restore = lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)  # noqa: E731 (a background shell ignores it)
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True, preexec_fn=restore) as process:
        assert "absent" in process.stderr.readline()
        process.send_signal(signal.SIGINT)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130
    assert [path.name for path in tmp_path.iterdir()] == ["many"]


def test_every_file_of_a_folder_is_classified_reported_or_counted(cli, tmp_path):
    samples = simulate("sinus").recording.samples
    for name in ("good.csv", "good.unknown", ".hidden.csv"):
        np.savetxt(tmp_path / name, samples, header="fs=300", encoding="utf-8")
    (tmp_path / "good.json").write_text('{"note": "at rest"}', encoding="utf-8")
    (tmp_path / "cart").write_bytes(bytes(16) + b"SCPECG" + bytes(500))
    status, out, err = cli("predict", tmp_path, "--format", "csv")
    assert (status, [row["record"] for row in rows_of(out)]) == (1, ["good"])
    refusal, closing = err.splitlines()
    assert "SCP-ECG is not supported" in refusal
    assert "skipped 3 files" in closing and "--list-skipped" in closing
    listed = cli("predict", tmp_path, "--list-skipped")[2].splitlines()[1:-1]
    for line, name, why in zip(
        listed, (".hidden.csv", "good.unknown", "good.json"), ("hidden", "suffix", "JSON"), strict=True
    ):
        assert why in line.partition(f"{name}: ")[2]


def test_a_file_of_several_recordings_gives_a_row_each_and_other_commands_take_one(cli, tmp_path):
    cells = [",".join(f"{x:.3f}" for x in simulate(kind, seed=1).recording.samples) for kind in ("sinus", "af")]
    path = tmp_path / "signal.csv"
    path.write_text("date,frequency,signal\n" + "".join(f'today,300,"{cell}"\n' for cell in cells), encoding="utf-8")
    assert cli("predict", path, "--format", "answers") == (0, "signal#1,N\nsignal#2,A\n", "")
    assert cli("predict", f"{path}#2", "--format", "answers")[1] == "signal#2,A\n"
    status, _, err = cli("beats", path)
    assert (status, f"{path}#2" in err) == (1, True)
    assert cli("beats", f"{path}#2")[0] == 0
    for command in ("predict", "beats"):
        assert "also an input" in cli(command, f"{path}#2", "-o", path)[2]


def test_a_warning_of_a_reader_is_one_line_and_no_failure(cli, folder, tmp_path):
    (tmp_path / "af.dat").write_bytes((folder / "af.dat").read_bytes() * 2)
    (tmp_path / "af.hea").write_bytes((folder / "af.hea").read_bytes())
    for command in ("predict", "beats"):
        status, _, err = cli(command, tmp_path / "af.hea")
        assert (status, err.count("\n"), err.startswith("afscreen: warning: "), "af.hea" in err) == (0, 1, True, True)


def test_the_af_threshold_decides_the_label(cli, folder):
    [row] = rows_of(cli("predict", folder / "sinus", "--af-threshold", 0, "--format", "csv")[1])
    assert (row["label"], float(row["p_af"]) < 0.5) == ("af", True)
    for bad in (1.5, "nan"):
        assert cli("predict", folder / "sinus", "--af-threshold", bad)[0] == 2


def test_all_leads_give_one_verdict_though_the_first_is_flat(cli, tmp_path):
    samples = simulate("af", seed=1).recording.samples
    columns = np.column_stack([0 * samples, samples, np.cos(np.arange(len(samples)) / 200)])
    np.savetxt(path := tmp_path / "two.csv", columns, header="fs=300\nI V1 Resp", comments="", encoding="utf-8")
    assert rows_of(cli("predict", path, "--lead", "I", "--format", "csv")[1])[0]["label"] == "noisy"
    [row] = rows_of(cli("predict", path, "--lead", "ALL", "--format", "csv")[1])
    assert (row["label"], row["lead"]) == ("af", "I;V1")
    for command in ("beats", "features"):
        status, _, err = cli(command, path, "--lead", "all")
        assert (status, "--lead all" in err) == (1, True)
