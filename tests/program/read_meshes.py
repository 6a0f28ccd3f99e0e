"""Checks with meshio that the first snapshot in a directory covers a box, with u = the distance from its lower x.

The arguments are the directory, the box's lower corner and its side, and the cells on that."""
import glob
import sys
import xml.etree.ElementTree as xml

import meshio
import numpy as np

folder, lower, side, cells = sys.argv[1], np.array(sys.argv[2].split(","), float), float(sys.argv[3]), int(sys.argv[4])
h = side / cells
for extension in "vtu", "vtk":
    volume = 0
    paths = glob.glob(f"{folder}/solution-0000*.{extension}")
    for mesh in map(meshio.read, paths):
        points = mesh.points[:, : len(lower)].astype(float) - lower
        assert np.allclose(mesh.point_data["u"].ravel(), np.clip(points[:, 0], h / 2, side - h / 2), 1e-6, 2e-3 * h)
        corners = points[mesh.cells[0].data]
        # The corners go round each face, so this one is opposite the first.
        volume += np.prod(corners[:, (1, 2, 6)[len(lower) - 1]] - corners[:, 0], axis=1).sum()
    assert abs(volume / side ** len(lower) - 1) < 1e-6 or (extension == "vtk" and not paths), volume

for path in glob.glob(f"{folder}/solution-0000.pvtu"):
    record = xml.parse(path)
    assert record.find(".//PPointData").get("Scalars") == "u"
    piece = xml.parse(f"{folder}/{record.find('.//Piece').get('Source')}")
    assert record.find(".//PPoints/PDataArray").get("type") == piece.find(".//Points/DataArray").get("type")
