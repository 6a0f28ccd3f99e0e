"""Reads the last snapshot of u = exp(x) in a directory with code that is not ours, and compares the formats."""
import base64
import sys
import xml.etree.ElementTree as xml
import zlib

import h5py
import numpy as np


def vtk_array(element):
    """Decodes one zlib block, after its header of four 32-bit sizes."""
    text = element.text.strip()
    return np.frombuffer(zlib.decompress(base64.b64decode(text[24:])), element.get("type").lower())


folder = sys.argv[1]
table = np.genfromtxt(f"{folder}/solution-0001.csv", delimiter=",", names=True)
with h5py.File(f"{folder}/solution-0001.h5") as file:
    assert file["u"].dtype == np.float64
    assert np.array_equal(file["u"][...].ravel(), table["u"])
    assert np.array_equal(file["x"][...], np.unique(table["x"]))

last = xml.parse(f"{folder}/solution.pvd").findall(".//DataSet")[-1]
assert float(last.get("timestep")) == 1
for piece in xml.parse(f"{folder}/{last.get('file')}").iter("Piece"):
    x = vtk_array(piece.find("Points/DataArray")).reshape(-1, 3)[:, 0]
    u = vtk_array(piece.find("PointData/DataArray[@Name='u']"))
    corners = vtk_array(piece.find("Cells/DataArray[@Name='connectivity']"))
    assert len(x) == len(u) == int(piece.get("NumberOfPoints")) == corners.max() + 1
    assert np.allclose(u, np.exp(np.clip(x, table["x"].min(), table["x"].max())), rtol=1e-6)
