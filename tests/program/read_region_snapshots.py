"""Reads the first snapshot of a run on the unit cube with code that is not ours, and compares it with a condition."""
import base64
import pathlib
import sys
import xml.etree.ElementTree as xml
import zlib

import h5py
import numpy as np


def vtk_array(element):
    """Decodes one zlib block, after its header of four 32-bit sizes."""
    text = element.text.strip()
    return np.frombuffer(zlib.decompress(base64.b64decode(text[24:])), element.get("type").lower())


folder, condition = pathlib.Path(sys.argv[1]), sys.argv[2]
rows = [line.split(",") for line in (folder / "solution-0000.csv").read_text().split()]
axes = rows[0][:-1]
table = np.array([[float(field or "nan") for field in row] for row in rows[1:]])
inside = eval(condition.replace("^", "**"), dict(zip(axes, table.T)))
assert 0 < inside.sum() < len(inside)
assert [row[-1] != "" for row in rows[1:]] == list(inside)
assert np.array_equal(np.loadtxt(folder / "solution-0000.gnuplot"), table, equal_nan=True)
with h5py.File(folder / "solution-0000.h5") as file:
    u = file["u"][...].T
assert np.array_equal(u.T.ravel(), table[:, -1], equal_nan=True)

first = folder / xml.parse(folder / "solution.pvd").find(".//DataSet").get("file")
names = [piece.get("Source") for piece in xml.parse(first).iter("Piece")] if first.suffix == ".pvtu" else [first.name]
assert sorted(names) == sorted(path.name for path in folder.glob("solution-0000*.vtu"))

# The elements cover each half cell of the region once, and each node has the value of a cell that it touches.
dim, n = len(axes), len(u)
covered = np.zeros((2 * n,) * dim, int)
for piece in (piece for name in names for piece in xml.parse(folder / name).iter("Piece")):
    nodes = np.rint(2 * n * vtk_array(piece.find("Points/DataArray")).reshape(-1, 3)[:, :dim]).astype(int)
    values = vtk_array(piece.find("PointData/DataArray[@Name='u']"))
    assert len(values) == len(nodes) > 0
    for corners in vtk_array(piece.find("Cells/DataArray[@Name='connectivity']")).reshape(-1, 2**dim):
        lower, upper = nodes[corners].min(0), nodes[corners].max(0)
        covered[tuple(map(slice, lower, upper))] += 1
        cells = np.clip(nodes[corners], lower, upper - 1) // 2
        assert np.array_equal(values[corners], u[tuple(cells.T)].astype(np.float32))
assert np.array_equal(covered, np.kron(np.isfinite(u), np.ones((2,) * dim, int)))

for path in folder.glob("solution-0000*"):
    if path.suffix in (".vtk", ".dx", ".inp", ".gmv", ".dat", ".d2", ".eps", ".svg", ".pov"):
        assert b"nan" not in path.read_bytes().lower(), path
