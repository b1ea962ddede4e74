"""Heading Attitude Bank. Importing the package does not import bpy, so `core` works anywhere."""

__all__ = ["register", "unregister"]


def register() -> None:
    from . import registration

    registration.register()


def unregister() -> None:
    from . import registration

    registration.unregister()
