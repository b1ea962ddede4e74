import json
import re
import signal

import numpy as np
import pandas as pd
import pytest
from heading_attitude_bank.core import HabError
from heading_attitude_bank.core.files.options import ReadOptions
from heading_attitude_bank.core.files.reading import read_log
from heading_attitude_bank.core.files.tracks import Origin, Track
from heading_attitude_bank.core.files.writing import WriteOptions, write_tracks
from heading_attitude_bank.core.jobs import finish
from numpy.testing import assert_allclose
from scipy.spatial.transform import Rotation

from checkout import ROOT

FRAMES = np.arange(1.0, 26)
DEGREES = np.column_stack([30 * FRAMES, FRAMES, -2 * FRAMES])
EVERYTHING = WriteOptions(location=True, quaternion=True)


def track(name="Thing", **origin):
    origin = Origin(name, **{"nose": "-Z", "top": "Y", **origin})
    return Track(np.radians(DEGREES), origin, FRAMES, (FRAMES - 1) / 24, DEGREES / 10)


def write(path, tracks, options=EVERYTHING):
    finish(write_tracks(path, tracks, 24, options))
    return path


def test_pandas_opens_it_with_no_options(tmp_path):
    table = pd.read_csv(write(tmp_path / "a.csv", [track(), track("骨")]))
    first = ["target", "frame", "time_s", "heading_deg", "attitude_deg", "bank_deg"]
    assert list(table.columns[:6]) == first
    assert list(table.target) == ["Thing"] * 25 + ["骨"] * 25
    assert_allclose(table[first[3:]][25:], DEGREES)


@pytest.mark.parametrize(("convention", "order"), [("SITE", "YZX"), ("AVIATION", "ZYX")])
def test_the_quaternion_is_the_conventions_usual_one(tmp_path, convention, order):
    table = pd.read_csv(write(tmp_path / "a.csv", [track(convention=convention)]))
    quaternions = table[["qx", "qy", "qz", "qw"]].to_numpy()
    expected = Rotation.from_euler(order, DEGREES, degrees=True).as_matrix()
    assert_allclose(Rotation.from_quat(quaternions).as_matrix(), expected, atol=1e-8)
    assert np.abs(np.diff(quaternions, axis=0)).max() < 0.3


def test_json_holds_the_same_as_csv(tmp_path):
    tracks, options = [track(convention="AVIATION")], WriteOptions("RADIANS", True, True)
    table = pd.read_csv(write(tmp_path / "a.csv", tracks, options))
    document = json.loads(write(tmp_path / "a.json", tracks, options).read_text())
    (entry,) = document["targets"]
    assert document["version"] == table.pop("hab_format")[0] == 1
    assert set(entry) == set(table.columns)
    assert_allclose(entry["yaw_rad"], table.yaw_rad)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "json"])
@pytest.mark.parametrize(
    "name",
    ["=1+1", "+A", "-A", "@A", "\tA", "'A", 'a,"b";c', "# A", "100%s", " A ", "007", "a\nb", "é骨"],
)
def test_any_name_stays_text_and_comes_back(tmp_path, name, suffix):
    tracks = [track(name), track("Rig", bone=name, reference=name, inverse=True)]
    path = write(tmp_path / f"a.{suffix}", tracks)
    if suffix == "csv":
        cells = pd.read_csv(path, dtype=str, keep_default_na=False)
        texts = cells[["target", "bone", "reference", "nose"]].to_numpy().ravel()
        assert not any(text.startswith(tuple("=+-@\t")) for text in texts)
    back = finish(read_log(path, ReadOptions(location=True))).tracks
    assert [t.origin for t in back] == [t.origin for t in tracks]
    assert_allclose(np.degrees(back[1].orientations), DEGREES)
    assert_allclose(back[1].positions, DEGREES / 10)


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_a_cancel_leaves_the_old_file(tmp_path, suffix):
    path = tmp_path / f"a.{suffix}"
    path.write_text("old")
    job = write_tracks(path, [track(), track("Other")], 24, EVERYTHING)
    next(job)
    job.close()
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_running_out_of_room_leaves_the_old_file(tmp_path):
    resource = pytest.importorskip("resource")
    path = tmp_path / "a.csv"
    path.write_text("old")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    handler = signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(HabError, match="free some space"):
            write(path, [track()])
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
        signal.signal(signal.SIGXFSZ, handler)
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.parametrize(
    ("origin", "version"),
    [({}, 1), ({"action": "Walk"}, 4), ({"nose": (0.6, 0, -0.8)}, 2), ({"convention": "ROS"}, 2)],
)
def test_a_file_is_of_the_oldest_version_that_holds_it(tmp_path, origin, version):
    table = pd.read_csv(write(tmp_path / "a.csv", [track(**origin)]))
    assert set(table.hab_format) == {version}
    assert ("action" in table) == ("action" in origin)
    assert (
        json.loads(write(tmp_path / "a.json", [track(**origin)]).read_text())["version"] == version
    )


@pytest.mark.parametrize("suffix", ["csv", "json"])
def test_format_2_opens_an_action_at_a_time(suffix):
    """Never remake these fixtures."""
    path = ROOT / "tests" / "fixtures" / f"format_2.{suffix}"
    with pytest.raises(HabError, match='holds the actions "Walk", "=Run"; choose one'):
        finish(read_log(path, ReadOptions()))
    with pytest.raises(HabError, match='no action "Sit"; choose among "Walk"'):
        finish(read_log(path, ReadOptions(action="Sit")))
    (run,) = finish(read_log(path, ReadOptions(action="=Run", location=True))).tracks
    axes = {"nose": (-0.6, 0.0, 0.8), "top": "-Y"}
    assert run.origin == Origin("Rig", "Head", "UNITY", action="=Run", **axes)
    assert run.frames.tolist() == [5, 6]
    assert_allclose(np.degrees(run.orientations), [(170, 10, -20), (190, 20, -40)])
    assert run.positions.tolist() == [[1, 2, 3], [4, 5, 6]]


def test_a_missing_folder_is_named(tmp_path):
    with pytest.raises(HabError, match='nowhere" does not exist'):
        write(tmp_path / "nowhere" / "a.csv", [track()])


WIDE = WriteOptions(location=True, wide=True)


@pytest.mark.parametrize("suffix", ["csv", "tsv"])
@pytest.mark.parametrize(
    "name", ["Cube.001", "=1+1", "'A", 'a,"b";c', "100%s", " A ", "a/b", "é骨"]
)
def test_a_wide_table_has_a_row_for_each_time_and_comes_back(tmp_path, name, suffix):
    tracks = [track(name, nose="X"), track(name, bone=name), track("Rig", bone="Head")]
    tracks[2].orientations = -tracks[2].orientations
    path = write(tmp_path / f"a.{suffix}", tracks, WIDE)
    table = pd.read_csv(path, sep="\t" if suffix == "tsv" else ",")
    assert list(table.frame) == list(FRAMES)
    assert_allclose(table["Rig/Head.bank_deg"], -DEGREES[:, 2])
    assert {"convention", "top", "Rig/Head.nose"} <= set(table)
    assert not any(column.startswith(tuple("=+-@")) for column in table)
    back = finish(read_log(path, ReadOptions(location=True))).tracks
    assert [t.origin for t in back] == [t.origin for t in tracks]
    for new, old in zip(back, tracks, strict=True):
        assert_allclose(new.orientations, old.orientations)
        assert_allclose(new.positions, old.positions)


def test_a_wide_table_is_blank_where_a_target_has_no_row(tmp_path):
    tracks = [track(action="Walk"), track("B", action="Walk").only(FRAMES > 5), track(action="Run")]
    path = write(tmp_path / "a.csv", tracks, WIDE)
    assert pd.read_csv(path)["B.heading_deg"].count() == 20
    walk, run = (finish(read_log(path, ReadOptions(action=name))) for name in ("Walk", "Run"))
    assert [len(t.frames) for t in (*walk.tracks, *run.tracks)] == [25, 20, 25]
    assert "Skipped" not in str(walk.notes)


def test_a_wide_table_of_a_large_rig_comes_back(tmp_path):
    tracks = [track("Rig", bone=f"A bone with a long name {n}") for n in range(500)]
    assert (
        len(finish(read_log(write(tmp_path / "a.csv", tracks, WIDE), ReadOptions())).tracks) == 500
    )


def test_a_wide_table_that_was_retyped(tmp_path):
    path = write(tmp_path / "a.csv", [track("Rig", bone="Head")], WIDE)
    text = (
        path.read_text().replace("heading_deg", "Heading Deg").replace("hab_format", "Hab Format")
    )
    path.write_text(text)
    assert_allclose(
        np.degrees(finish(read_log(path, ReadOptions())).tracks[0].orientations), DEGREES
    )
    path.write_text(text.replace(",Rig,", ",Other,", 1))
    with pytest.raises(HabError, match="line 2.*'Other' is not the armature"):
        finish(read_log(path, ReadOptions()))


def test_a_line_break_in_a_wide_header_is_refused(tmp_path):
    with pytest.raises(HabError, match="line break"):
        write(tmp_path / "a.csv", [track("a\nb")], WIDE)
    assert not list(tmp_path.iterdir())


def test_what_is_no_number_is_null_or_blank(tmp_path):
    broken = track()
    broken.positions[3] = np.nan, np.inf, 1
    text = write(tmp_path / "a.json", [broken]).read_text()
    (entry,) = json.loads(text, parse_constant=pytest.fail)["targets"]
    assert [entry[f"location_{axis}"][3] for axis in "xyz"] == [None, None, 1]
    cells = pd.read_csv(write(tmp_path / "a.csv", [broken]), dtype=str, keep_default_na=False)
    assert list(cells.filter(like="location").iloc[3]) == ["", "", "1"]


@pytest.mark.parametrize("options", [EVERYTHING, WIDE])
@pytest.mark.parametrize("label", ["Total", "", "Gesamt"])
def test_a_row_of_totals_is_skipped(tmp_path, options, label):
    path = write(tmp_path / "a.csv", [track()], options)
    table = pd.read_csv(path)
    sums = table.select_dtypes("number").sum()
    cells = [label, *(str(sums.get(name, "")) for name in table.columns[1:])]
    path.write_text(f"{path.read_text()}{','.join(cells)}\n")
    log = finish(read_log(path, ReadOptions()))
    assert_allclose(np.degrees(log.tracks[0].orientations), DEGREES)
    assert "Skipped the totals on line 27" in log.notes


def test_a_last_target_named_like_a_total_stays(tmp_path):
    path = write(tmp_path / "a.csv", [track("007"), track("Max").only(FRAMES == 1)])
    assert len(finish(read_log(path, ReadOptions())).tracks) == 2


def test_a_version_that_one_row_has_is_named_by_its_line(tmp_path):
    path = write(tmp_path / "a.csv", [track()], WriteOptions())
    path.write_text(f"{path.read_text().rstrip()}2\n")
    with pytest.raises(HabError, match="line 26.*12 is not the format version that other rows"):
        finish(read_log(path, ReadOptions()))


@pytest.mark.parametrize("above", ["", "// Take 2 {final}\n", "# a\n\n# b\n", "/* a\nb */ "])
def test_json_with_a_comment_and_its_version_as_text(tmp_path, above):
    path = write(tmp_path / "a.json", [track()])
    text = above + path.read_text()
    path.write_text(text.replace('"version": 1', '"version": "3"'))
    assert_allclose(
        np.degrees(finish(read_log(path, ReadOptions())).tracks[0].orientations), DEGREES
    )
    for wrong, words in (('"version": "one"', "'one' as its format"), ('"v": 1', "no format vers")):
        path.write_text(text.replace('"version": 1', wrong))
        with pytest.raises(HabError, match=words):
            finish(read_log(path, ReadOptions()))


def test_the_manuals_way_to_read_a_file_in_python(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write(tmp_path / "shot.csv", [track("010"), track("骨")])
    page = (ROOT / "docs" / "files.md").read_text("utf-8")
    examples = re.findall(r"```python\n(.*?)```", page, re.S)
    assert len(examples) == 2
    for example in examples:
        exec(example, found := {})
        assert list(found["names"]) == ["010"] * 25 + ["骨"] * 25
