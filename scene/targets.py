"""A target is an object or a pose bone. These helpers name, find and check either kind."""

from collections.abc import Iterable, Iterator
from itertools import chain, takewhile
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias, cast

import bpy
from bpy.types import Armature, Context, LayerCollection, Object, PoseBone, Scene, ViewLayer

from ..core.channels import rotation_property
from ..core.errors import HabError, counted
from .compat import present

if TYPE_CHECKING:
    from typing_extensions import TypeIs

Target: TypeAlias = Object | PoseBone
Targets: TypeAlias = Target | Iterable[Target]

# How the name of all that we make for the time of a job starts.
TEMPORARY = ".hab sampling"


class TargetType(NamedTuple):
    """What differs between an object and a pose bone."""

    noun: str
    icon: str
    mode: Literal["OBJECT", "POSE"]  # The mode in which it can be selected.
    matrix: str  # The property with its pose: in the world, or in its armature.
    has_deltas: bool


_OBJECT = TargetType("object", "OBJECT_DATA", "OBJECT", "matrix_world", has_deltas=True)
_BONE = TargetType("bone", "BONE_DATA", "POSE", "matrix", has_deltas=False)


def type_of(target: Target) -> TargetType:
    return _BONE if isinstance(target, PoseBone) else _OBJECT


def owner_of(target: Target) -> Object:
    """The object that holds the target's animation."""
    return cast(Object, target.id_data)


def settings_of(holder: Target | Scene) -> Any:
    """The `hab` settings of a target or a scene. Merely reading them stores the group."""
    return holder.hab  # type: ignore[union-attr]


def name_of(target: Target) -> str:
    return f"{owner_of(target).name}/{target.name}" if is_bone(target) else target.name


def names_of(target: Target) -> tuple[str, str]:
    """The object's name, and the bone's or an empty one: what `find_target` takes."""
    return owner_of(target).name, target.name if is_bone(target) else ""


def quoted(target: Target) -> str:
    return f'"{name_of(target)}"'


def described(targets: list[Target]) -> str:
    """Words for a message: one target's name in quotes, or a count such as "5 bones"."""
    if len(targets) == 1:
        return quoted(targets[0])
    kinds = {type_of(target).noun for target in targets}
    return counted(len(targets), kinds.pop() if len(kinds) == 1 else "target")


def is_bone(target: Target) -> "TypeIs[PoseBone]":
    return isinstance(target, PoseBone)


def kind_of(target: Target) -> str:
    """ "OBJECT", "BONE", or "AIMED" for a camera, light or speaker."""
    if isinstance(target, PoseBone):
        return "BONE"
    return "AIMED" if target.type in ("CAMERA", "LIGHT", "SPEAKER") else "OBJECT"


def path_of(target: Target, prop: str) -> str:
    """The data path from the owner to `location`, say, or to `["hab_bank"]`."""
    if not is_bone(target):
        return prop
    return f"{target.path_from_id()}{'' if prop.startswith('[') else '.'}{prop}"


def rotation_path(target: Target) -> str:
    """The data path of the rotation property that the target's present mode uses."""
    return path_of(target, rotation_property(target.rotation_mode))


def bones_of(obj: Object | None) -> list[PoseBone]:
    return list(obj.pose.bones) if obj and obj.pose else []


def with_bones(target: Target) -> list[Target]:
    """The target, and if it is an armature all its bones."""
    return [target] if is_bone(target) else [target, *bones_of(target)]


def armature_of(obj: Object) -> Armature:
    return cast(Armature, obj.data)


def owners_of(targets: Iterable[Target]) -> list[Object]:
    """The objects that hold the targets' animation, each once."""
    return list(dict.fromkeys(map(owner_of, targets)))


def ancestors(target: Target) -> Iterator[Target]:
    """The target's parent, that one's parent and so on. A root bone's parent is its armature."""
    while True:
        parent: Target | None = target.parent
        if is_bone(target):
            parent = parent or owner_of(target)
        elif target.parent_type == "BONE" and target.parent and target.parent.pose:
            parent = target.parent.pose.bones.get(target.parent_bone) or parent
        if parent is None:
            return
        yield parent
        target = parent


def parents_first(targets: Iterable[Target]) -> list[Target]:
    depths: dict[Target | None, int] = {None: 0}

    def depth_of(target: Target) -> int:
        unknown = list(takewhile(lambda t: t not in depths, chain([target], ancestors(target))))
        for each in reversed(unknown):
            depths[each] = depths[parent_of(each)] + 1
        return depths[target]

    return sorted(targets, key=depth_of)


def parent_of(target: Target) -> Target | None:
    return next(ancestors(target), None)


def find_target(object_name: str, bone_name: str = "") -> Target | None:
    obj = current_scene().objects.get(object_name)
    if obj is None or not bone_name:
        return obj
    return obj.pose.bones.get(bone_name) if obj.pose else None


def current_scene() -> Scene:
    return present(bpy.context.scene)


def view_layer() -> ViewLayer:
    return present(bpy.context.view_layer)


def current_frame() -> float:
    scene = current_scene()
    return scene.frame_current + scene.frame_subframe


def is_time_stretched() -> bool:
    render = current_scene().render
    return render.frame_map_old != render.frame_map_new


def time_stretch() -> float:
    """How many of the scene's frames one frame of keys lasts, by Time Stretching."""
    render = current_scene().render
    return render.frame_map_new / render.frame_map_old


def frames_per_second() -> float:
    render = current_scene().render
    return render.fps / render.fps_base


def uses_radians() -> bool:
    return current_scene().unit_settings.system_rotation == "RADIANS"


def default_range() -> tuple[int, int]:
    """The preview range if there is one, and else the scene's."""
    scene = current_scene()
    if scene.use_preview_range:
        return scene.frame_preview_start, scene.frame_preview_end
    return scene.frame_start, scene.frame_end


def shot_range() -> tuple[float, float]:
    """The scene's range and the preview range together. Endless motion is kept through these."""
    scene, (first, last) = current_scene(), default_range()
    return min(first, scene.frame_start), max(last, scene.frame_end)


def active_target(context: Context) -> Target | None:
    obj = present(context.view_layer).objects.active
    if obj is not None and obj.mode == "POSE":
        bone = armature_of(obj).bones.active
        return present(obj.pose).bones.get(bone.name) if bone else None
    return obj


def selected_targets(context: Context) -> list[Target]:
    if context.mode == "POSE":
        return list(context.selected_pose_bones or ())
    return list(context.selected_objects)


def checked_target(target: Target) -> Target:
    """The original of a target that a caller gave. Raises a `HabError` for anything else."""
    if not isinstance(target, Object | PoseBone):
        raise HabError(
            f"A target is an Object or a PoseBone, not {type(target).__name__}; "
            "take one from bpy.data.objects or from an armature's pose.bones"
        )
    try:
        owner = owner_of(target)
        if not owner.is_evaluated:
            return target
    except ReferenceError:
        raise HabError("A target has been deleted; look it up again") from None
    original = present(owner.original)
    return present(original.pose).bones[target.name] if is_bone(target) else original


def checked_targets(targets: Targets) -> list[Target]:
    """One target or an iterable of them, as a list in the same order."""
    if not isinstance(targets, Iterable) or isinstance(targets, str | Object | PoseBone):
        return [checked_target(targets)]
    if not (checked := list(map(checked_target, targets))):
        raise HabError("There are no targets; select or pass at least one object or bone")
    return checked


def distinct_targets(targets: Targets) -> list[Target]:
    return list(dict.fromkeys(checked_targets(targets)))


def check_posed(target: Target) -> None:
    if is_bone(target) and owner_of(target).mode == "EDIT":
        raise HabError(f"{quoted(target)} has no pose in Edit Mode; switch to Pose Mode")


def check_posable(target: Target) -> None:
    if is_bone(target) and armature_of(owner_of(target)).pose_position == "REST":
        raise HabError(f'"{owner_of(target).name}" is in Rest Position; switch it to Pose Position')


def check_evaluated(target: Target) -> None:
    """Refuse a target whose matrix Blender does not keep up to date in this view layer."""
    check_posed(target)
    obj = owner_of(target)
    if obj.visible_get():
        return
    if obj.hide_viewport:
        raise HabError(f'"{obj.name}" is disabled in viewports; enable it in the Outliner')
    if not _is_enabled_under(view_layer().layer_collection, obj):
        raise HabError(
            f'"{obj.name}" is not in an enabled collection of this view layer; '
            "enable its collection, or link it to the scene"
        )


def check_editable(target: Target) -> None:
    obj = owner_of(target)
    if obj.library:
        raise HabError(
            f'"{obj.name}" is linked from {obj.library.name} and cannot be edited; '
            "make it local or add a library override"
        )
    if obj.override_library and obj.override_library.is_system_override:
        raise HabError(f'"{obj.name}" is a locked library override; make the override editable')


def check_not_tweaking(obj: Object) -> None:
    if obj.animation_data and obj.animation_data.use_tweak_mode:
        raise HabError(f'"{obj.name}" is in NLA tweak mode; leave it with Tab in the NLA editor')


def _is_enabled_under(layer: LayerCollection, obj: Object) -> bool:
    if layer.collection.hide_viewport:
        return False
    if not layer.exclude and layer.collection.objects.get(obj.name) == obj:
        return True
    return any(_is_enabled_under(child, obj) for child in layer.children)
