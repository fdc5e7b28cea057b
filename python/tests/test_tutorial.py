"""Runs examples/metadynamics far too briefly for its figures to mean anything, and checks its molecule and its measures."""

import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import koopgrad

app = pytest.importorskip("openmm.app")
EXAMPLE = Path(__file__).parents[2] / "examples" / "metadynamics"


def test_the_loop_closes():
    done = subprocess.run([sys.executable, EXAMPLE / "main.py", "--out", "run", "--ns", "0.05"], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert len(re.findall(r"^(?:unbiased|metadynamics on .*?) +\d+ +\S+$", done.stdout, re.MULTILINE)) == 3
    assert koopgrad.load("run/model.npz").columns == ["phi_ALA2", "psi_ALA2"]


def test_the_molecule_is_l_alanine_and_its_angle_is_the_commands(tmp_path):
    alanine = runpy.run_path(EXAMPLE / "alanine.py")
    alanine["build"](tmp_path / "alanine.pdb")
    pdb = app.PDBFile(str(tmp_path / "alanine.pdb"))
    simulation = alanine["start"](pdb, alanine["system_of"](pdb), 300, 0.004, 1)
    simulation.reporters.append(app.DCDReporter("run.dcd", 125))
    frames = alanine["sample"](simulation, 0.005, simulation.step)
    arms = frames[:, alanine["atoms_of"](pdb, ("ALA N", "ALA C", "ALA CB"))] - frames[:, alanine["atoms_of"](pdb, ("ALA CA",))]
    assert (np.linalg.det(arms) > 0).all()
    angles = koopgrad.Features(top="alanine.pdb", features="dihedrals").transform("run.dcd")
    np.testing.assert_allclose(alanine["torsion"](frames, alanine["atoms_of"](pdb, alanine["PHI"])), np.degrees(angles[:, 0]), atol=0.01)


def test_only_a_whole_round_trip_counts():
    count = runpy.run_path(EXAMPLE / "alanine.py")["round_trips"]
    assert count(np.array([-80, 10, -80, 175, -150, 60, 0, 60, -80, 60.0])) == 1
