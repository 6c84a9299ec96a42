"""A synthetic wave, and writers of the formats that no library writes for us."""

import struct

import numpy as np
import pytest


def _wave(fs_hz, duration_s=10.0, seed=0):
    """Spikes about 0.8 s apart on a wandering baseline, in mV, in steps of 1 µV."""
    rng = np.random.default_rng(seed)
    time_s = np.arange(round(fs_hz * duration_s)) / fs_hz
    phase_s = (time_s + 0.05 * np.sin(time_s + seed)) % 0.8 - 0.4
    mv = 1.3 * np.exp(-((phase_s / 0.02) ** 2)) + 0.3 * np.sin(2 * time_s) + rng.normal(0, 0.02, len(time_s))
    return np.round(mv, 3)


def _atc(leads, fs_hz=300, version=2, nv_per_count=500):
    """The bytes of an ATC file; `leads` maps block ids to counts."""
    blocks = {
        b"info": b"Jane Doe".ljust(264, b"\0"),
        b"fmt ": struct.pack("<BHHBH", 1, fs_hz, nv_per_count, 2, 0),
        b"new!": b"\xff\xfe\x01",
        **{block_id: np.asarray(counts, "<i2").tobytes() for block_id, counts in leads.items()},
        b"ann ": struct.pack("<IIH", 300, 150, 1),
    }
    data = b"ALIVE\0\0\0" + struct.pack("<I", version)
    for block_id, payload in blocks.items():
        block = block_id + struct.pack("<I", len(payload)) + payload
        total = sum(byte - 256 if version == 4 and byte > 127 else byte for byte in block)
        data += block + struct.pack("<I", total % 2**32)
    return data


@pytest.fixture(scope="session")
def wave():
    return _wave


@pytest.fixture(scope="session")
def atc_bytes():
    return _atc


@pytest.fixture
def save(tmp_path):
    """Write lines, text or bytes to a file in the test's folder."""

    def write(content, name="ecg.csv", encoding="utf-8", newline="\n"):
        if not isinstance(content, str | bytes):
            content = "".join(line + newline for line in content)
        path = tmp_path / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return write
