"""Whole databases, from a mirror on a loopback server."""

import hashlib
import io
import threading
import zipfile
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import numpy as np
import pytest
import wfdb

from afscreen.datasets import challenge, physionet
from afscreen.datasets.catalogue import ALARMS, RECORDS, SET_ASIDE
from afscreen.datasets.cinc2015 import AlarmKind, load_alarms
from afscreen.datasets.fetcher import fetch_files
from afscreen.datasets.vfdb import load_vfdb
from afscreen.errors import DatasetError

FILES = {f"learning-set/n{number:02d}.dat": bytes([number]) * 500 for number in range(1, 7)}
NAMES = list(FILES)


class Handler(SimpleHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        if self.server.meeting and self.path.endswith(".dat"):
            self.server.meeting.wait()
        super().do_GET()

    def log_message(self, *_):
        """Keep stderr for the code under test."""


class Server(ThreadingHTTPServer):
    request_queue_size = 32


@pytest.fixture(autouse=True)
def server(tmp_path, monkeypatch):
    """Two mirrors, ``cloud`` and ``main``. Downloads are allowed only once these have replaced the real ones."""
    with Server(("127.0.0.1", 0), partial(Handler, directory=tmp_path / "www")) as server:
        url = f"http://127.0.0.1:{server.server_port}"
        server.requests, server.meeting, server.root = [], None, tmp_path / "www"
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setenv("AFSCREEN_MIRRORS", f"{url}/cloud/, {url}/main")
        monkeypatch.delenv("AFSCREEN_OFFLINE", raising=False)
        monkeypatch.delenv("AFSCREEN_DATA", raising=False)
        monkeypatch.chdir(tmp_path)
        threading.Thread(target=server.serve_forever, args=(0.005,)).start()
        yield server
        server.shutdown()


def publish(folder, files):
    """Write the files and list their hashes as PhysioNet does."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)
    lines = [f"{hashlib.sha256(content).hexdigest()} {name}\n" for name, content in files.items()]
    (folder / "SHA256SUMS.txt").write_text("".join(lines))
    return folder


@pytest.fixture
def cloud(server):
    return publish(server.root / "cloud/aftdb/1.0.0", FILES)


@pytest.fixture
def main(server):
    return publish(server.root / "main/aftdb/1.0.0", FILES)


def contents(folder):
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in folder.rglob("*.dat")}


def test_only_the_files_asked_for_come_once_from_the_first_mirror(server, cloud, main, capsys):
    for _ in range(2):
        assert contents(fetch_files("aftdb", NAMES[:4])) == {name: FILES[name] for name in NAMES[:4]}
    assert sorted(server.requests) == [f"/cloud/aftdb/1.0.0/{name}" for name in ["SHA256SUMS.txt", *NAMES[:4]]]
    output = capsys.readouterr()
    assert output.out == ""
    assert "Downloading 4 files" in output.err
    assert "\n\n" not in output.err


def test_several_files_come_at_a_time(server, cloud):
    server.meeting = threading.Barrier(len(FILES), timeout=60)  # none is served until all are asked for
    assert contents(fetch_files("aftdb", NAMES)) == FILES


def test_a_file_that_is_wrong_on_one_mirror_comes_from_the_next(cloud, main):
    (cloud / NAMES[2]).write_bytes(b"wrong")
    assert contents(fetch_files("aftdb", NAMES)) == FILES


def test_a_file_that_is_wrong_everywhere_is_not_kept(cloud, tmp_path):
    (cloud / NAMES[2]).write_bytes(b"wrong")
    with pytest.raises(DatasetError, match=r"(?s)n03\.dat could not be downloaded.*SHA-256.*AFSCREEN_DATA=DIR"):
        fetch_files("aftdb", NAMES, tmp_path / "got")
    assert NAMES[2] not in contents(tmp_path / "got/aftdb")


def test_a_damaged_download_is_fetched_again(server, cloud):
    (fetch_files("aftdb", NAMES) / NAMES[0]).write_bytes(b"damaged")
    server.requests.clear()
    assert contents(fetch_files("aftdb", NAMES)) == FILES
    assert server.requests == [f"/cloud/aftdb/1.0.0/{NAMES[0]}"]


def test_a_page_in_place_of_the_hashes_does_not_switch_the_check_off(cloud):
    (cloud / "SHA256SUMS.txt").write_text("<html>Please log in</html>")
    with pytest.raises(DatasetError, match="not a list of hashes"):
        fetch_files("aftdb", NAMES)


def test_a_database_without_hashes_is_fetched_with_a_warning(cloud, capsys):
    (cloud / "SHA256SUMS.txt").unlink()
    assert contents(fetch_files("aftdb", NAMES)) == FILES
    assert "length alone" in capsys.readouterr().err


@pytest.mark.parametrize(("name", "message"), [("n99.dat", "has no file n99"), ("../n01.dat", "no path inside")])
def test_a_wrong_name_is_refused_before_any_record_is_fetched(server, cloud, name, message):
    with pytest.raises(DatasetError, match=message):
        fetch_files("aftdb", [*NAMES, name])
    assert not [path for path in server.requests if path.endswith(".dat")]


def test_a_local_copy_is_taken_as_it_is_and_never_added_to(server, cloud, tmp_path, monkeypatch):
    local = publish(tmp_path / "copy/aftdb", {NAMES[0]: b"fewer leads"})
    monkeypatch.setenv("AFSCREEN_DATA", str(local.parent))
    assert fetch_files("aftdb", NAMES[:1]) == local
    with pytest.raises(DatasetError, match="lacks 5 of the files"):
        fetch_files("aftdb", NAMES)
    assert not server.requests


def test_offline_uses_earlier_downloads_and_makes_no_new_ones(server, cloud, monkeypatch):
    folder = fetch_files("aftdb", NAMES[:3])
    server.requests.clear()
    monkeypatch.setenv("AFSCREEN_OFFLINE", "1")
    assert fetch_files("aftdb", NAMES[:3]) == folder
    with pytest.raises(DatasetError, match="AFSCREEN_OFFLINE is set"):
        fetch_files("aftdb", NAMES)
    assert not server.requests


def test_the_mirrors_replace_the_challenge_s_configured_addresses(server, tmp_path):
    publish(server.root / "main/challenge-2017/1.0.0", dict.fromkeys(challenge.FILES, b"content"))
    hashes = dict.fromkeys(challenge.FILES, hashlib.sha256(b"content").hexdigest())
    folder = challenge.locate(tmp_path / "got", [f"http://127.0.0.1:{server.server_port}/configured"], hashes)
    assert (folder / challenge.ARCHIVE).read_bytes() == b"content"
    assert not [path for path in server.requests if "configured" in path]


def test_a_whole_database_comes_without_the_records_set_aside(server):
    names = RECORDS["mitdb"] | SET_ASIDE["mitdb"]
    assert len(names) == 48
    files = {f"{name}.{suffix}": b"x" for name in names for suffix in ("hea", "dat", "atr", "xws")}
    publish(server.root / "cloud/mitdb/1.0.0", files)
    assert len(physionet.record_names("mitdb")) == 26
    with pytest.raises(DatasetError, match="set aside"):
        physionet.load_record("mitdb", "100")
    assert len(server.requests) == 1 + 26 * 3
    assert not [path for path in server.requests if path[-7:-4] in SET_ASIDE["mitdb"]]


def test_one_ludb_record_comes_from_its_published_subfolder(server, tmp_path):
    made = tmp_path / "made"
    made.mkdir()
    wfdb.wrsamp("1", 500, ["mV"], ["ii"], np.linspace(0, 1, 500)[:, None], fmt=["16"], write_dir=str(made))
    for lead in ("i", "ii"):
        wfdb.wrann("1", lead, np.array([100, 300]), ["N", "N"], write_dir=str(made))
    publish(server.root / "cloud/ludb/1.0.1", {f"data/{path.name}": path.read_bytes() for path in made.iterdir()})
    assert physionet.load_record("ludb", "1").beats.tolist() == [100, 300]


def test_vfdb_comes_without_the_nine_set_aside_and_spells_vf_one_way(server, tmp_path):
    made = tmp_path / "made"
    made.mkdir()
    names = RECORDS["vfdb"] | SET_ASIDE["vfdb"]
    assert (len(names), len(SET_ASIDE["vfdb"])) == (22, 9)
    for name in names:
        (made / f"{name}.hea").write_text(f"{name} 2 250 1000\n" + f"{name}.dat 16 200 12 0 0 0 0 ECG\n" * 2)
        np.tile(np.array([200, -400], dtype="<i2"), 1000).tofile(made / f"{name}.dat")
        notes = ["(N\0", "(VFIB\0", "(NOISE\0"]
        wfdb.wrann(name, "atr", np.array([10, 250, 750]), ["+"] * 3, aux_note=notes, write_dir=str(made))
    publish(server.root / "cloud/vfdb/1.0.0", {path.name: path.read_bytes() for path in made.iterdir()})
    records = list(load_vfdb())
    assert [record.subject for record in records[:2]] == ["vfdb/418", "vfdb/420"]
    spans = [(span.start, span.stop, span.name) for span in records[0].rhythms]
    assert spans == [(10, 250, "N"), (250, 750, "VF"), (750, 1000, "NOISE")]
    assert [records[0].recording(lead).samples[0] for lead in "12"] == [1, -2]
    assert len(server.requests) == 1 + 13 * 3


def alarm_files(name, duration_s, comments="#Ventricular_Tachycardia\r\n#True alarm\r\n"):
    """Two ECG channels and a pulse wave. Each sample of the first holds the second in which it lies."""
    seconds = np.arange(duration_s * 250) // 250
    leads = "".join(f"{name}.mat 16+24 1/mV 16 0 0 0 0 {lead}\r\n" for lead in ("II", "V", "PLETH"))
    samples = np.column_stack([seconds, -seconds, 0 * seconds]).astype("<i2")
    header = f"{name} 3 250 {len(seconds)}\r\n{leads}{comments}"
    return {f"training/{name}.hea": header.encode(), f"training/{name}.mat": bytes(24) + samples.tobytes()}


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize(("duration_s", "first_s"), [(330, 270), (300, 270), (30, 0)])
def test_an_alarm_is_the_half_minute_before_it_in_published_and_cut_records(server, zipped, duration_s, first_s):
    files = alarm_files("v101l", duration_s) | alarm_files("v102s", 30)
    if zipped:
        archive = io.BytesIO()
        with zipfile.ZipFile(archive, "w") as opened:
            for name, content in files.items():
                opened.writestr(name, content)
        files = {"training.zip": archive.getvalue()}
    publish(server.root / "cloud/challenge-2015/1.0.0", files)
    (alarm,) = load_alarms(["v101l"])
    assert (alarm.subject, alarm.kind, alarm.is_true) == ("cinc2015/v101l", AlarmKind.VT, True)
    assert [(lead.duration_s, lead.samples[-1]) for lead in alarm.leads] == [(30, first_s + 29), (30, -first_s - 29)]
    server.requests.clear()
    assert len(list(load_alarms(["v101l"]))) == 1
    assert not server.requests
    assert not list(Path("data").rglob("v102s.*"))


def test_alarms_that_are_set_aside_or_unjudged_are_refused(server):
    assert len(ALARMS) == 500
    assert all(int(name[1:4]) % 3 for name in ALARMS)
    with pytest.raises(DatasetError, match="v102s does not exist, or is set aside"):
        load_alarms(["v102s"])
    assert not server.requests
    publish(server.root / "cloud/challenge-2015/1.0.0", alarm_files("v101l", 30, "#Asystole\n"))
    with pytest.raises(DatasetError, match=r"v101l\.hea: does not end with the kind of alarm"):
        list(load_alarms(["v101l"]))
