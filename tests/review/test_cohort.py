"""A folder of long recordings through ``scan`` and ``report``."""

import csv
import json
import re
import shutil
from xml.etree import ElementTree

import numpy as np
import pytest

import afscreen
from afscreen.corrections import fingerprint
from afscreen.datasets.simulator import simulate
from afscreen.inference import cohort
from afscreen.outputs import file_stem
from afscreen.readers import RecordingWarning

FIRST_COLUMNS = (
    "record,label,p_normal,p_af,p_other,p_noisy,duration_s,heart_rate_bpm,reason,lead,fs_hz,findings,qrs_ms,pr_ms,"
    "af_burden,af_episodes,longest_episode_s,unreadable,beats_n,beats_s,beats_v,beats_q,pauses,ventricular_runs,"
)


@pytest.fixture
def folder(holters, tmp_path):
    return shutil.copytree(holters[0], tmp_path / "holters")


def rejecting_af(folder, name="corrections.json"):
    own = [fingerprint(afscreen.read(folder / "paroxysm.hea"))]
    entry = {"fingerprints": own, "duration_s": 180, "changes": [{"start_s": 0, "end_s": 180, "rejects": "af"}]}
    (folder / name).write_text(json.dumps({"afscreen_corrections": 1, "recordings": [entry]}))
    return folder / name


def document(path):
    return ElementTree.fromstring(path.read_text().removeprefix("<!DOCTYPE html>"))


def texts(page, section, tag):
    return ["".join(x.itertext()) for x in page.findall(f".//*[@id='{section}']//{tag}")]


def test_a_folder_gives_a_row_each_and_a_bad_file_one_line(command, folder, holters):
    (folder / "broken.hea").write_text("broken 1 128 9000\nbroken.dat 16\n")
    done = command("scan", folder, "--format", "csv", "-j", 1, cwd=folder)
    assert done.stdout.startswith(FIRST_COLUMNS)
    assert (done.returncode, len(done.stderr.splitlines()), "broken.hea" in done.stderr) == (1, 1, True)
    (paroxysm, steady), truths = csv.DictReader(done.stdout.splitlines()), holters[1]
    assert [paroxysm[key] for key in ("record", "label", "af_episodes", "start_time")] == [
        "paroxysm",
        "af",
        "1",
        "23:59:00",
    ]
    assert float(paroxysm["af_burden"]) == pytest.approx(1 / 3, abs=0.04)
    assert int(paroxysm["beats_v"]) == pytest.approx(truths["paroxysm"].ventricular.sum(), abs=1)
    assert float(steady["sdnn_ms"]) == pytest.approx(1000 * np.diff(truths["steady"].r_s).std(ddof=1), abs=2)


def test_one_recording_has_its_times_of_day(command, folder):
    shown = command("scan", "paroxysm.hea", cwd=folder).stdout
    assert "from 23:59:00" in shown and "SDNN" in shown
    assert re.search(r"af .* (23:59:5\d|00:00:0\d)\n", shown) and shown.endswith("23:59:00\n")
    refused = command("scan", ".", "--annotation", "x.af", cwd=folder)
    assert (refused.returncode, "is of one recording" in refused.stderr) == (1, True)


def test_processes_and_a_cluster_give_the_same_rows(holters):
    alone = afscreen.scan_cohort(holters[0])
    assert afscreen.scan_cohort(holters[0], jobs=2, model=afscreen.load_model()) == alone
    distributed = pytest.importorskip("distributed")
    local = {"host": "127.0.0.1", "protocol": "tcp://", "processes": False, "dashboard_address": None}
    with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
        assert afscreen.scan_cohort(holters[0], scheduler=cluster.scheduler_address) == alone


@pytest.mark.filterwarnings("ignore:.*has nothing on steady")
def test_what_is_kept_is_scanned_again_only_if_it_changed(folder, monkeypatch):
    scanned, timeline_of = [], cohort.timeline_of
    monkeypatch.setattr(cohort, "timeline_of", lambda *x: scanned.append(x[1][0].name) or timeline_of(*x))

    def run(**options):
        scanned.clear()
        return afscreen.scan_cohort(folder, keep=folder / "kept", **options), list(scanned)

    first, _ = run()
    whole = (folder / "kept" / "paroxysm.scan.json").read_text()
    assert json.loads(whole)["episodes"][0]["start_s"] == pytest.approx(60, abs=5)
    (folder / "kept" / "paroxysm.scan.json").unlink()
    (folder / "steady.dat").touch()
    assert run() == (first, [])
    assert (folder / "kept" / "paroxysm.scan.json").read_text() == whole

    rows, again = run(corrections=rejecting_af(folder))
    assert (rows[0]["af_burden"], rows[0]["corrections"], again) == (0, 1, [])
    (folder / "corrections.json").unlink()
    (folder / "kept" / "steady.scan.npz").write_bytes(b"PK damaged")
    assert run() == (first, ["steady"])
    with (folder / "steady.dat").open("r+b") as file:
        file.seek(4000)
        file.write(b"\1\1\1\1")
    assert run()[1] == ["steady"]
    assert run(min_episode_s=90)[1] == ["paroxysm", "steady"]
    model = afscreen.load_model()
    assert run(min_episode_s=90, model=model.with_parts({"note.txt": b"another"}))[1] == ["paroxysm", "steady"]


def test_corrections_fit_only_their_own_recordings(command, folder):
    corrections = rejecting_af(folder)
    with pytest.warns(RecordingWarning, match="has nothing on steady"):
        assert [row["af_episodes"] for row in afscreen.scan_cohort(folder, corrections=corrections)] == [0, 0]
    done = command("scan", "paroxysm.hea", "--corrections", corrections, "--annotation", "paroxysm.af", cwd=folder)
    assert "Corrected   Rejected AF from 0:00:00 to 0:03:00" in done.stdout
    assert b"AFIB" not in (folder / "paroxysm.af").read_bytes()
    np.save(folder / "other.npy", simulate("af", fs_hz=128).recording.samples)
    for arguments in (["scan", "steady.hea"], ["report", "steady.hea", "other.npy", "--fs", 128, "-o", "pages"]):
        refused = command(*arguments, "--corrections", corrections, cwd=folder)
        assert (refused.returncode, refused.stdout, "of another recording" in refused.stderr) == (1, "", True)
    lost = command("scan", ".", "--corrections", corrections, "-o", corrections, cwd=folder)
    assert (lost.returncode, "is also an input" in lost.stderr) == (1, True)


def test_a_report_has_the_time_of_day_the_chosen_moments_and_the_annotations(folder, holters):
    moments = ["00:00:30", "+0:30", 150]
    page = document(afscreen.write_report(folder / "paroxysm.hea", folder / "x.html", at=moments, annotations="atr"))
    shown = [title.partition(": ")[2] for title in texts(page, "chosen", "h3")]
    assert shown == ["0:01:30 (00:00:30)", "0:00:30 (23:59:30)", "0:02:30 (00:01:30)"]
    assert texts(page, "chosen", "text[@class='time']")[0] == "0:01:15 (00:00:15)"
    assert texts(page, "hours", "td")[:2] == ["0:00", "23:59:00"]
    truth = holters[1]["paroxysm"]
    marked = [x.text for x in page.findall(".//*[@id='chosen']/article[3]//text[@class='marked centre']")]
    assert marked == ["V" if is_v else "N" for is_v in truth.ventricular[(truth.r_s >= 135) & (truth.r_s < 165)]]
    assert texts(page, "reference", "td")[:2] == ["AF burden", "33.3%"]
    assert "AFIB" in texts(page, "chosen", "text") and "SDNN" in texts(page, "rates", "td")


@pytest.mark.parametrize(("at", "words"), [("12:00", "has no moment 12:00"), ("noon", "--at cannot be 'noon'")])
def test_a_moment_that_is_not_there_is_refused(command, folder, at, words):
    refused = command("report", "steady.hea", "-o", "x.html", "--at", at, cwd=folder)
    assert (refused.returncode, words in refused.stderr, (folder / "x.html").exists()) == (1, True, False)


def test_a_folder_gets_a_page_each_and_an_index(command, folder):
    (folder / "rhythms.csv").write_text("record,start,end,rhythm\nparoxysm,60,120,AF\n")
    options = ["--corrections", rejecting_af(folder), "--annotations", "rhythms.csv", "--at", 100]
    done = command("report", ".", "-o", "pages", *options, cwd=folder)
    assert (done.returncode, "steady: has no moment 100" in done.stderr) == (0, True), done.stderr
    links = re.findall(r'href="(.*?)"', (folder / "pages" / "index.html").read_text())
    assert links == ["paroxysm.html", "steady.html"]
    page = document(folder / "pages" / links[0])
    assert texts(page, "corrections", "li") == ["Rejected AF from 0:00:00 to 0:03:00"]
    assert texts(page, "reference", "td")[:3] == ["AF burden", "33.3%", "0.0%"]
    assert "Give -o a folder" in command("report", ".", "-o", "all.html", cwd=folder).stderr


def test_any_name_makes_a_file_of_its_own():
    names = ["index", "a/b", "a_b", "a\\b", "../x", ".hidden", "é" * 200, "é" * 201, "\udcff", "rec#2"]
    stems = list(map(file_stem, names))
    assert len(set(stems)) == len(names) and "index" not in stems and stems[-1] == "rec#2"
    assert all(re.fullmatch(r"\w[^/\\]*", stem) and len(stem.encode()) < 200 for stem in stems)
