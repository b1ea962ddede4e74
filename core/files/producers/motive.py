"""OptiTrack Motive's header, whose rows of Type, Name and Rotation say what each column holds."""

from ...errors import HabError
from ..formats.cells import split_cells
from ..formats.table import Table


def rigid_bodies(table: Table) -> dict[str, dict[str, int]]:
    """For each rigid body's name, the index of its column for each role."""
    rows = [[cell.strip() for cell in split_cells(line, table.delimiter)] for line in table.above]
    types, names, kinds = (
        next((row for row in rows if word in row[:most]), [])
        for word, most in (("Type", 2), ("Name", 2), ("Rotation", None))
    )
    bodies: dict[str, dict[str, int]] = {}
    for index, cells in enumerate(zip(types, names, kinds, table.names, strict=False)):
        of_type, name, kind, axis = cells
        if of_type == "Rigid Body" and kind in ("Rotation", "Position"):
            role = f"{'q' if kind == 'Rotation' else ''}{axis.lower()}"
            bodies.setdefault(name, {})[role] = index
    if not bodies or not all("qw" in roles for roles in bodies.values()):
        raise HabError(
            f'"{table.file_name}" has no rigid body with a quaternion; export it from Motive with '
            "Rigid Bodies, its header, and the Rotation Type Quaternion"
        )
    return bodies
