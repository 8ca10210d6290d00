"""Exchanges fields and meshes with VTK's own readers and writers, and compares them with a bar in uniform tension."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLUnstructuredGridReader, vtkXMLUnstructuredGridWriter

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


def solve_on_cells(binary, folder, settings):
    """Returns design.vtu, whose every cell has the bar's stress."""
    overrides = [part for setting in settings for part in ("--set", setting)]
    subprocess.run([binary, "solve", folder / "bar.toml", "--out", folder / "out", "-q", *overrides], check=True)
    reader = vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(folder / "out" / "design.vtu"))
    reader.Update()
    mesh = reader.GetOutput()
    np.testing.assert_allclose(vtk_to_numpy(mesh.GetCellData().GetArray("von_mises")), 5, rtol=5e-3)
    along = vtk_to_numpy(mesh.GetPointData().GetArray("displacement"))[:, 0]
    np.testing.assert_allclose(along, 0.05 * (vtk_to_numpy(mesh.GetPoints().GetData())[:, 0] - 10), atol=5e-4)
    return mesh


def check_meshes(binary):
    """Trimmed polyhedra go to VTK, and come back in each of its encodings as the mesh of a case."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "bar.toml").write_text(CASE)
        mesh = solve_on_cells(
            binary, folder, ["analysis.discretization=trimmed", "domain.region={ implicit = 'y + z - 2.1' }"]
        )
        assert {mesh.GetCellType(cell) for cell in range(mesh.GetNumberOfCells())} == {12, 42}
        (folder / "bar.toml").write_text("\n".join(["grid.mesh = 'cells.vtu'", *CASE.splitlines()[3:]]))
        for mode, is_encoded, compressor in [
            (0, 0, 0),
            (1, 0, 0),
            (1, 0, 1),
            (2, 0, 0),
            (2, 0, 1),
            (2, 1, 0),
            (2, 1, 1),
        ]:
            writer = vtkXMLUnstructuredGridWriter()
            writer.SetFileName(str(folder / "cells.vtu"))
            writer.SetInputData(mesh)
            writer.SetDataMode(mode)
            writer.SetEncodeAppendedData(is_encoded)
            writer.SetCompressorType(compressor)
            writer.Write()
            assert solve_on_cells(binary, folder, []).GetNumberOfCells() == mesh.GetNumberOfCells()


if __name__ == "__main__":
    for backend in ("cpu", "gpu"):
        check(sys.argv[1], backend)
    check_meshes(sys.argv[1])
    print("VTK reads design.vti and design.vtu, and its meshes are read: ok")
