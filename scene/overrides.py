"""Make our settings last on a library override.

Blender 5 compares an override's `hab` group with the library's only if both exist. Otherwise it
records "replace the group", which it cannot apply when the file is opened. So give the linked
data the same groups, empty and in memory only.
"""

from collections.abc import Iterator

import bpy
from bpy.types import Object

from .compat import Untyped
from .targets import bones_of

_GROUP_PATHS = ("hab", "hab.baked", "hab.limits")


def note_change(group: Untyped, _context: object) -> None:
    """A setting's update callback. A reload or a resync of the library gives no other notice."""
    for own, linked in _pairs_with_settings(group.id_data):
        if group in (own.hab, own.hab.limits):
            _make_groups(own, linked)
            return


def keep_all_settings(*_: object) -> None:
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


def _pairs_with_settings(obj: Object) -> Iterator[tuple[Untyped, Untyped]]:
    """(the override's, the library's) for the object and each bone that has our settings."""
    linked: Untyped = obj.override_library and obj.override_library.reference
    for own in (obj, *bones_of(obj)) if linked else ():
        if own.is_property_set("hab"):
            counterpart = linked if own == obj else linked.pose and linked.pose.bones.get(own.name)
            if counterpart:
                yield own, counterpart


def _make_groups(*holders: Untyped) -> None:
    for holder in holders:
        for path in _GROUP_PATHS:
            holder.path_resolve(path)  # Reading a group makes it.
