"""A random edit of a random scene, compared with plain playback in the real scene.

HAB_SCENES=3000 runs more of them; with `-s` it prints how many were refused, and why.
"""

import os
import re
import warnings
from collections import Counter
from math import radians

import bpy
import numpy as np
import pytest
from heading_attitude_bank import api, core

from playing import each_action, whole_state
from random_scenes import LAST_FRAME, MODES, RandomScene
from scenes import curves_in, everything, play, world_of

FIRST = int(os.getenv("HAB_FIRST_SCENE", "0"))
SEEDS = range(FIRST, FIRST + int(os.getenv("HAB_SCENES", "60")))
# An active action whose error only shows without the strips, two scenes in which a live
# constraint magnifies the error between frames, a strip that adds one part of a quaternion,
# a lone key that is rolled back, an action that grows to meet its old keys over a strip, a
# fade that shows only between frames, and new keys that start before a strip fades in.
RARE_SEEDS = (398, 21514, 30239, 70189, 200169, 200282, 200923, 400661)
SAME_MOTION = ("ROTATION", "ROTATION", "ROTATION", "ROTATION", "CONVERT", "ANGLES")
NEW_MOTION = ("WRITE_FRAMES", "WRITE_FRAMES", "IMPORT")
WHOLE = np.arange(1.0, LAST_FRAME + 1)
TIMES = np.sort(np.concatenate([WHOLE, WHOLE[:-1] + 0.41]))


@pytest.fixture(scope="module")
def tally():
    counts = Counter()
    yield counts
    print("", *(f"{count:6} {result}" for result, count in sorted(counts.items())), sep="\n")


def observed(scene):
    """For the timeline and each action: (times, things, 4 columns, 3). A value is a position."""
    things = everything()

    def now():
        values = [np.eye(4) for _ in scene.values]
        for matrix, value in zip(values, scene.values, strict=True):
            matrix[0, 3] = getattr(*value)
        return [*map(world_of, things), *values]

    def look(times):
        for constraint, switch in scene.switches:
            setattr(constraint, switch, switch == "influence")
        return play(times, now).swapaxes(2, 3)[..., :3]

    seen = each_action(scene.owner, scene.actions, look=look, frames=TIMES) if scene.actions else {}
    return seen | {None: look(TIMES)}


def degrees_moved(old, new, has_tolerance):
    """On each time, the most that any axis turned or, in the same measure, any point moved."""
    moved = np.linalg.norm(new - old, axis=-1) / np.maximum(np.linalg.norm(old, axis=-1), 1e-3)
    moved[..., 3] = np.linalg.norm(new - old, axis=-1)[..., 3] / (30 if has_tolerance else 5)
    return np.degrees(moved.max(axis=(1, 2)))


def turned(targets, frames, view):
    """The targets' angles, with a turn added that is zero on the first frame and the last."""
    angles = api.sample(targets, frames, continuous=False, **view)
    return angles + np.sin(np.linspace(0, np.pi, len(frames)))[:, None] * (0.4, 0.2, -0.3)


def assert_reads(targets, frames, view, angles, tolerance):
    read = api.sample(targets, frames, **view)
    wanted, found = (core.matrices_from_angles(a.reshape(-1, 3)) for a in (angles, read))
    assert np.degrees(np.abs(found - wanted).max()) <= 0.02 + tolerance


def write_frames(targets, frames, view, options):
    angles = turned(targets, frames, view)
    outcome = api.write_frames(targets, frames, angles, **options, **view)
    assert_reads(targets, frames, view, angles, np.degrees(options["tolerance"]))
    return outcome


def import_file(targets, frames, view, path):
    """Export the first target, add a turn to the file's rows, and import them."""
    angles = turned(targets[0], frames, view)
    api.export_file(path, targets[0], frames, angle_unit="RADIANS", **view)
    lines = path.read_text().splitlines()
    head = next(n for n, line in enumerate(lines) if "heading_rad" in line)
    at = lines[head].split(",").index("heading_rad")
    for row, own in enumerate(angles[0], head + 1):
        cells = lines[row].split(",")
        lines[row] = ",".join([*cells[:at], *map(repr, own.tolist()), *cells[at + 3 :]])
    path.write_text("\n".join(lines))
    outcome = api.import_file(path, targets[0])
    assert_reads(targets[0], frames, view, angles, 0)
    return outcome


def random_edit(scene, kinds, folder):
    """The edit, the frames that it is asked to key by action, and its tolerance in degrees."""
    targets = [t for t in scene.targets if scene.chance(0.7)] or scene.targets[-1:]
    first = int(scene.random.integers(1, 20)) if scene.chance(0.7) else 1
    frames = range(
        first, LAST_FRAME + 1 if first == 1 else first + int(scene.random.integers(1, 16))
    )
    kind = scene.pick(kinds)
    if kind == "CONVERT":
        mode = scene.pick(MODES)
        return lambda: api.convert_rotation_mode(targets, mode), {}, 0.1
    options = {"into": kind, "tolerance": radians(scene.pick((0, 0, 0.2)))}
    options["interpolation"] = scene.pick(("LINEAR", "LINEAR", "BEZIER"))
    if kind == "ROTATION" and scene.chance(0.35):
        options["rotation_mode"] = scene.pick(MODES)
    data = scene.owner.animation_data
    asked = dict.fromkeys(
        [None, data and data.action and data.action.name], (frames[0], frames[-1])
    )
    if kind in NEW_MOTION:
        view = {"space": scene.pick(("WORLD", "LOCAL"))}
        del options["into"]
        if kind == "IMPORT":
            return lambda: import_file(targets, frames, view, folder / "turn.csv"), asked, 0
        tolerance = np.degrees(options["tolerance"])
        return lambda: write_frames(targets, frames, view, options), asked, tolerance
    if scene.actions and scene.chance(0.2):
        options["actions"], frames = "ALL", None
        asked = {action.name: action.frame_range[:] for action in scene.actions}
        asked[None] = (1, LAST_FRAME)
    tolerance = np.degrees(options["tolerance"])
    if kind == "ANGLES":
        asked, tolerance = {}, 0
    return lambda: api.bake(targets, frames, **options), asked, tolerance


def assert_plays_the_same(before, after, asked, tolerance, is_converted, between=0.3, turned=()):
    """`turned` has the frames that are meant to change, by action."""
    is_whole = TIMES % 1 == 0
    for name, old in before.items():
        moved = degrees_moved(old, after[name], bool(tolerance))
        # What follows a thinned target by a constraint or a driver may move further than it does.
        limit = np.full(len(TIMES), 0.02 + tolerance * (1.05 if is_converted else 10))
        limit[~is_whole] += between
        first, last = asked.get(name, (0, 0))
        # Between baked frames the keys go their own way, but no further off than a frame's worth.
        steps = degrees_moved(old[:-1], old[1:], bool(tolerance))
        baked = ~is_whole & (first < TIMES) & (last > TIMES)
        limit[baked] += 1 + 2 * np.convolve(steps, np.ones(6), "same")[baked[1:]]
        if name in turned:
            limit[(turned[name][0] < TIMES) & (turned[name][1] > TIMES)] = np.inf
        assert (moved <= limit).all(), (
            name,
            TIMES[moved > limit][:4],
            moved[moved > limit][:4],
            moved.max(),
        )


def try_an_edit(scene, kinds, folder):
    """Returns how it went."""
    edit, asked, tolerance = random_edit(scene, kinds, folder)
    turned = dict(asked) if kinds == NEW_MOTION else {}
    observed(scene)  # Playing leaves unkeyed channels as they will be from now on.
    before, state = observed(scene), whole_state()
    data = scene.owner.animation_data
    was_layered = data and data.nla_tracks and data.action
    try:
        with warnings.catch_warnings(action="ignore", category=api.HabWarning):
            outcome = edit()
    except api.HabError as error:
        assert whole_state() == state
        assert_plays_the_same(before, observed(scene), {}, 0, False)
        return f"refused: {without_names(error)}"
    if "range grew" in str(outcome):
        asked = dict.fromkeys(asked, (1, LAST_FRAME))
    for action in scene.actions:
        # A loop that is baked over its own length goes on repeating the new keys.
        loops = [c for c in curves_in(action) if any(m.type == "CYCLES" for m in c.modifiers)]
        if any(curve.range()[:] == asked.get(action.name) for curve in loops):
            asked |= dict.fromkeys([action.name, None], (1, LAST_FRAME))
    if was_layered and None in asked:  # What the strips added is baked into the active action.
        before.pop(was_layered.name, None)
    if not any("shear" in text or "is up to" in text for text in outcome.warnings):
        sizes = r"(?:too fast for keys, which are|magnifies the error of the keys to) ([\d.]+)°"
        named = re.findall(sizes, " ".join(outcome.warnings))
        between = max([0.3, *(1.1 * float(degrees) for degrees in named)])
        after = observed(scene)
        if turned and re.search(r'(Turned off|Muted) "', str(outcome)):
            # A driver may read channels that now hold the constraint's pose, before the keys too.
            before = {name: seen[:, : len(everything())] for name, seen in before.items()}
            after = {name: seen[:, : len(everything())] for name, seen in after.items()}
        assert_plays_the_same(before, after, asked, tolerance, not asked, between, turned)
    return f"warned: {without_names(outcome.warnings[0])}" if outcome.warnings else "kept"


def without_names(message):
    return " ".join(
        re.sub(r'(in )?"[^"]*"|\(.*?\)|-?\d+(\.\d+)?(e[+-]\d+)?', "", str(message)).split()
    )


@pytest.mark.parametrize("kinds", [SAME_MOTION, NEW_MOTION], ids=["same", "new"])
@pytest.mark.parametrize("seed", sorted({*SEEDS, *RARE_SEEDS}))
def test_edits_change_nothing_else_or_say_so_and_can_be_restored(seed, kinds, tally, tmp_path):
    scene = RandomScene(seed)
    observed(scene)
    first, state = observed(scene), whole_state()
    for own in (kinds, SAME_MOTION)[: scene.pick((1, 1, 2))]:
        tally[try_an_edit(scene, own, tmp_path)] += 1
    if has_backup := any(thing.hab_backup for thing in everything()):
        api.restore(list(bpy.data.objects))
    if any("hab_bank" in thing for thing in everything()):
        api.clear(everything(), actions="ALL")
    if has_backup:
        assert whole_state() == state
        assert_plays_the_same(first, observed(scene), {}, 0, False)
