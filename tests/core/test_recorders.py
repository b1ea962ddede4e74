"""PX4's and ArduPilot's own files: whole, cut and corrupted."""

import tracemalloc

import numpy as np
import pymap3d
import pytest
from heading_attitude_bank.core import HabError
from heading_attitude_bank.core.files.formats import dataflash
from heading_attitude_bank.core.files.options import ReadOptions
from heading_attitude_bank.core.files.reading import read_log
from heading_attitude_bank.core.jobs import finish
from numpy.testing import assert_allclose
from pymavlink import DFReader

from made_logs import DataFlash, ardupilot_flight, flown_angles, ulog

ROWS = 200
SUFFIXES = {"binary": "bin", "text": "log"}


@pytest.fixture
def load(tmp_path):
    def read(data, suffix, **options):
        path = tmp_path / f"flight.{suffix}"
        path.write_bytes(data)
        return finish(read_log(path, ReadOptions(**options)))

    return read


def px4_flight():
    rows = [(10**6 + n * 10**5, np.cos(n / 50), 0, 0, np.sin(n / 50)) for n in range(ROWS)]
    positions = [(10**6 + n * 10**6, n, 2 * n, -3 * n) for n in range(21)]
    return ulog(
        {
            "vehicle_attitude": ("float[4] q", rows),
            "vehicle_local_position": ("float x;float y;float z", positions),
        }
    )


@pytest.mark.parametrize("form", SUFFIXES)
@pytest.mark.parametrize("block", [101, 2**22])
def test_a_made_log_reads_as_pymavlink_reads_it(load, tmp_path, monkeypatch, form, block):
    monkeypatch.setattr(dataflash, "_BLOCK_BYTES", block)
    log = load(getattr(ardupilot_flight(ROWS), form), SUFFIXES[form], location=True)
    (track,), path = log.tracks, str(tmp_path / f"flight.{SUFFIXES[form]}")
    peer = getattr(DFReader, f"DFReader_{form}")(path)
    records = list(iter(lambda: peer.recv_match(type="ATT"), None))
    assert len(records) == ROWS
    assert_allclose(np.degrees(track.orientations), [(r.Yaw, r.Pitch, r.Roll) for r in records])
    assert_allclose(track.seconds, [(r.TimeUS - 10**7) / 1e6 for r in records])
    rows = np.arange(ROWS).clip(max=ROWS - 2)
    expected = pymap3d.geodetic2enu(rows * 1e-5, 10, 100 + rows / 4, 0, 10, 100)
    assert_allclose(track.positions, np.transpose(expected), atol=1e-6)
    assert not log.warnings
    assert not any("Skipped" in note or "damaged" in note for note in log.notes)


def test_only_the_first_receivers_3d_fixes_count(load):
    log = DataFlash()
    log.define("ATT", "Qfff", "TimeUS,Roll,Pitch,Yaw")
    log.define("GPS", "QBBLLe", "TimeUS,I,Status,Lat,Lng,Alt")
    for n, (receiver, status, height) in enumerate(
        [(0, 1, 900), (0, 3, 10), (1, 3, 500), (0, 4, 14)]
    ):
        log.add("ATT", n * 10**6, 0, 0, 90)
        log.add("GPS", n * 10**6, receiver, status, 50, 179.99999, height)
    assert_allclose(load(log.binary, "bin", location=True).tracks[0].positions[:, 2], (0, 0, 2, 4))


def test_a_very_old_log_has_no_clock_and_says_so(load):
    log = DataFlash()
    log.define("ATT", "cccccCC", "RollIn,Roll,PitchIn,Pitch,YawIn,Yaw,NavYaw")
    for n in range(5):
        log.add("ATT", 0, 1, 0, 2, 0, n, 0)
    assert "each row became a frame" in load(log.binary, "bin").warnings[0]
    timed = load(log.text, "log", rate=10)
    assert not timed.warnings
    assert_allclose(timed.tracks[0].seconds, np.arange(5) / 10)
    assert_allclose(np.degrees(timed.tracks[0].orientations[4]), (4, 2, 1))


def test_a_header_inside_another_records_data_is_no_record(load):
    log = ardupilot_flight(20)
    log.define("FILE", "Z", "Data")
    log.add("FILE", b"\xa3\x95\x01" + bytes(range(1, 40)))
    assert len(load(log.binary, "bin").tracks[0].seconds) == 20


@pytest.mark.parametrize("block", [50, 2**22])
def test_times_that_look_like_headers(load, monkeypatch, block):
    monkeypatch.setattr(dataflash, "_BLOCK_BYTES", block)
    log = ardupilot_flight(0)
    for n in range(100):
        log.add("ATT", 0x01_95_A3_0000 + 100 * n, 0, 1, 0, 2, 0, n)
    read = load(log.binary, "bin")
    assert_allclose(np.degrees(read.tracks[0].orientations[:, 0]), range(100))
    assert not any("damaged" in note for note in read.notes)


def test_two_flights_in_one_file_are_not_mixed(load):
    with pytest.raises(HabError, match="several flights"):
        load(ardupilot_flight(ROWS).binary * 2, "bin")


@pytest.mark.parametrize("position", ["float x;float y;float z", "float[3] position"])
def test_px4_odometry_is_north_east_down(load, position):
    rows = [(n * 10**6, n, 2 * n, -3 * n, 1, 0, 0, 0) for n in range(3)]
    log = load(ulog({"vehicle_odometry": (f"{position};float[4] q", rows)}), "ulg", location=True)
    assert log.tracks[0].positions[2].tolist() == [4, 2, 6]


def test_a_px4_position_at_its_own_rate(load):
    (track,) = load(px4_flight(), "ulg", location=True).tracks
    assert_allclose(track.positions, track.position_seconds[:, None] * (2, 1, 3), atol=1e-9)


def damaged(data, random):
    """The bytes after one accident, and how many of them it may have changed unseen."""
    at, size = int(random.integers(len(data))), int(random.integers(1, 400))
    match random.integers(5):
        case 0:
            return data[:at], 0
        case 1:
            return data[:at] + data[at + size :], 1
        case 2:
            return data[:at] + random.bytes(size) + data[at + size :], 1
        case 3:
            return data[:at] + bytes([random.choice([0, 255])]) * size + data[at + size :], 1
    flipped = bytearray(data)
    for place in random.integers(len(data), size=5):
        flipped[place] ^= 1 << int(random.integers(8))
    return bytes(flipped), 5


@pytest.mark.parametrize("suffix", ["bin", "log", "ulg"])
def test_a_damaged_log_gives_its_good_rows_or_one_error(load, suffix):
    flight = ardupilot_flight(ROWS)
    data = {"bin": flight.binary, "log": flight.text, "ulg": px4_flight()}[suffix]
    whole = {tuple(row) for row in load(data, suffix).tracks[0].orientations}
    random, kept = np.random.default_rng(11), []
    for _ in range(250):
        broken, unseen = damaged(data, random)
        try:
            (track,) = load(broken, suffix, location=bool(random.integers(2))).tracks
        except HabError as error:
            assert "; " in str(error)
            kept.append(0)
            continue
        # Neither format has a checksum, so a changed digit can pass for a reading.
        assert sum(tuple(row) not in whole for row in track.orientations) <= unseen
        if track.seconds is not None:
            assert (np.diff(track.seconds) > 0).all()
            assert track.seconds[-1] < 200
        assert track.positions is None or np.isfinite(track.positions).all()
        kept.append(len(track.orientations))
    assert np.percentile(kept, 65) > 0.9 * ROWS


def test_a_cut_log_gives_every_row_before_the_cut(load):
    data = ardupilot_flight(3).binary
    first, size = data.index(b"\xa3\x95\x01"), 23
    for end in range(first + size, len(data)):
        log = load(data[:end], "bin")
        count = data[: end - size + 3].count(b"\xa3\x95\x01")
        assert_allclose(
            np.degrees(log.tracks[0].orientations), list(map(flown_angles, range(count)))
        )


@pytest.mark.parametrize(
    ("suffix", "start", "filler"),
    [
        ("bin", b"", b"\xa3\x95"),
        ("bin", b"", b"\xa3\x95\x80"),
        ("bin", ardupilot_flight(0).binary, b"\xa3\x95\x02"),
        ("log", ardupilot_flight(0).text, b"ATT,\n"),
        ("ulg", ulog({}), b"\0"),
        ("ulg", ulog({}), b"\x09\x00?"),
        ("ulg", b"", b"x"),
    ],
    ids=range(7),
)
def test_junk_is_refused_in_bounded_memory(load, suffix, start, filler):
    data = start + filler * (300_000 // len(filler))
    tracemalloc.start()
    try:
        with pytest.raises(HabError, match="copy"):
            load(data, suffix)
        assert tracemalloc.get_traced_memory()[1] < 100 * len(data)
    finally:
        tracemalloc.stop()
