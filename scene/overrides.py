"""Make our settings last on a library override.

Blender 5 compares an override's `hab` group with the library's only if both exist. Otherwise it
records "replace the group", which it cannot apply when the file is opened. So give the linked
data the same groups, empty and in memory only.
"""

from collections.abc import Iterator
from typing import Any, cast

import bpy
from bpy.types import Context, Object, PropertyGroup

from .targets import Target, is_bone, settings_of, with_bones

_GROUP_PATHS = ("hab", "hab.baked", "hab.limits")


def note_change(group: PropertyGroup, _context: Context) -> None:
    """A setting's update callback. A reload or a resync of the library gives no other notice."""
    for own, linked in _pairs_with_settings(cast(Object, group.id_data)):
        if group in (settings_of(own), settings_of(own).limits):
            _make_groups(own, linked)
            return


def keep_all_settings(*_: Any) -> None:
    """A handler for saving and loading, which prepares the settings of every override."""
    for obj in bpy.data.objects:
        override = obj.override_library
        if override and not obj.library and (pairs := list(_pairs_with_settings(obj))):
            for own, linked in pairs:
                _make_groups(own, linked)
            for prop in list(override.properties):
                if prop.rna_path.rpartition('"].')[2] in _GROUP_PATHS:
                    override.properties.remove(prop)
            override.operations_update()


def _pairs_with_settings(obj: Object) -> Iterator[tuple[Target, Target]]:
    """(the override's, the library's) for the object and each bone that has our settings."""
    linked = cast(Object | None, obj.override_library and obj.override_library.reference)
    if linked is None:
        return
    for own in with_bones(obj):
        if own.is_property_set("hab"):
            counterpart = (
                linked.pose and linked.pose.bones.get(own.name) if is_bone(own) else linked
            )
            if counterpart:
                yield own, counterpart


def _make_groups(*holders: Target) -> None:
    for holder in holders:
        for path in _GROUP_PATHS:
            holder.path_resolve(path)  # Reading a group makes it.
