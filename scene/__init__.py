"""All that reads or writes Blender data. Private: scripts use `api`."""
