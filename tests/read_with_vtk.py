"""Reads a solve's design.vti with VTK's own reader, and compares it with a bar in uniform tension."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

CASE = """
grid = { size = [3.0, 2.0, 1.0], cells = [6, 5, 4], origin = [10.0, 0.0, 0.0] }
domain = { region = { y = [0.0, 1.2] } }
material = [{ young = 100.0, poisson = 0.0 }]
support = [{ region = { x = 10.0 } }]
load = [{ region = { x = 13.0 }, traction = [5.0, 0.0, 0.0], case = "<pull> & 'hold'" }]
"""


def check(binary, device):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "bar.toml").write_text(CASE)
        subprocess.run([binary, "solve", folder / "bar.toml", "--out", folder, "--device", device, "-q"], check=True)
        reader = vtkXMLImageDataReader()
        reader.SetFileName(str(folder / "design.vti"))
        reader.Update()
    image = reader.GetOutput()
    np.testing.assert_allclose(image.GetBounds(), [10, 13, 0, 2, 0, 1])

    inside = np.zeros((4, 5, 6))
    inside[:, :3] = 1
    np.testing.assert_array_equal(vtk_to_numpy(image.GetCellData().GetArray("density")), inside.ravel())
    np.testing.assert_allclose(vtk_to_numpy(image.GetCellData().GetArray("von_mises")), 5 * inside.ravel(), atol=1e-4)

    points = np.array([image.GetPoint(number) for number in range(image.GetNumberOfPoints())])
    expected = np.zeros_like(points)
    expected[:, 0] = 0.05 * (points[:, 0] - 10) * (points[:, 1] < 1.3)
    np.testing.assert_allclose(vtk_to_numpy(image.GetPointData().GetArray("displacement")), expected, atol=1e-6)


if __name__ == "__main__":
    for backend in ("cpu", "gpu"):
        check(sys.argv[1], backend)
    print("VTK reads design.vti: ok")
