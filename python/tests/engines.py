"""Runs an export in the real programs.

Each function takes an export's folder, frames in nm and a box. It returns φ₂ and φ₃ in each frame, and the forces of the energy
φ₂ + φ₃ / 2, per nm.
"""

import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pytest

import koopgrad.openmm

SHARES = np.array([1.0, 0.5])

needs_plumed = pytest.mark.skipif(not shutil.which("plumed"), reason="plumed is not on the PATH, so its exports are not checked")
needs_gromacs = pytest.mark.skipif(not shutil.which("gmx"), reason="gmx is not on the PATH, so the export to GROMACS is not checked")


def run(folder, *words):
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-3000:] + done.stderr[-3000:]
    return done.stdout


def example(path):
    """Returns the lines of a file's example of a bias, without their marks."""
    return "".join(re.findall(r"^#(\S.*\n)", path.read_text(), re.MULTILINE))


def drive(folder, text, frames, box):
    """Runs PLUMED's driver, and returns the forces and the virial of each frame."""
    (folder / "in.dat").write_text(text)
    with (folder / "frames.xyz").open("w") as file:
        for frame in frames:
            print(len(frame), file=file)
            print(*box.ravel(), file=file)
            np.savetxt(file, frame, "X %.12f %.12f %.12f")
    dump = ("--dump-forces", "forces.xyz", "--dump-forces-fmt", "%.12f", "--dump-full-virial")
    run(folder, "plumed", "driver", "--plumed", "in.dat", "--ixyz", "frames.xyz", *dump)
    words = np.array((folder / "forces.xyz").read_text().split()).reshape(len(frames), -1)
    return words[:, 10:].reshape(len(frames), -1, 4)[:, :, 1:].astype(float), words[:, 1:10].reshape(-1, 3, 3).astype(float)


PLUMED_ENERGY = """
energy: COMBINE ARG=kg_phi2,kg_phi3 COEFFICIENTS=1,0.5 PERIODIC=NO
BIASVALUE ARG=energy
PRINT ARG=kg_phi2,kg_phi3 FILE=values FMT=%.14f
"""


def plumed(folder, frames, box, include="INCLUDE FILE=plumed.dat"):
    forces, _ = drive(folder, include + PLUMED_ENERGY, frames, box)
    return np.loadtxt(folder / "values")[:, 1:], forces


def lammps(folder, script):
    pytest.importorskip("lammps")
    (folder / "in.lammps").write_text(script)
    run(folder, Path(sysconfig.get_path("scripts"), "lmp"), "-in", "in.lammps", "-log", "none")


def lammps_system(frame, box):
    """Returns the commands that make free atoms. LAMMPS counts how often it wraps one, and gives Colvars the place it had."""
    (x, _, _), (xy, y, _), (xz, yz, z) = 10 * box
    lines = ["units real", "atom_modify map array", f"region box prism 0 {x} 0 {y} 0 {z} {xy} {xz} {yz}", "create_box 1 box", "mass 1 12"]
    lines += [f"create_atoms 1 random {len(frame)} 1 NULL", "fix bias all colvars in.colvars output out", "thermo_modify lost error"]
    return "\n".join(lines) + "\n" + lammps_positions(frame, box)


def lammps_positions(frame, box):
    images = np.floor(frame @ np.linalg.inv(box))
    places = zip(10 * (frame - images @ box), images.astype(int), strict=True)
    return "".join(f"set atom {i} x {x} y {y} z {z} image {a} {b} {c}\n" for i, ((x, y, z), (a, b, c)) in enumerate(places, 1))


def colvars_input(path):
    energy = "".join(f"linear {{\n colvars kg_phi{k}\n centers 0\n forceConstant {share}\n}}\n" for k, share in enumerate(SHARES, 2))
    return "colvarsTrajFrequency 1\n" + path.read_text() + energy


def colvars(folder, frames, box):
    (folder / "in.colvars").write_text(colvars_input(folder / "colvars.dat"))
    script = lammps_system(frames[0], box) + "dump f all custom 1 forces.txt fx fy fz\n"
    script += "dump_modify f sort id header no delay 1 format float %.14g\n"
    lammps(folder, script + "".join(lammps_positions(frame, box) + "run 1 post no\n" for frame in frames))
    printed = np.loadtxt(folder / "out.colvars.traj")
    _, rows = np.unique(printed[:, 0], return_index=True)  # Frame i is at step i + 1, which the next run prints again.
    return printed[rows[1:], 1:3], 10 * np.loadtxt(folder / "forces.txt").reshape(frames.shape)


GROMACS_TOPOLOGY = """[ defaults ]
1 1
[ atomtypes ]
X 12 0 A 0 0
[ moleculetype ]
X 0
[ atoms ]
1 X 1 X X 1
[ system ]
free atoms
[ molecules ]
X {atoms}
"""
GROMACS_SETTINGS = """nsteps = {steps}
nstfout = 1
verlet-buffer-tolerance = -1
rlist = 0.5
rvdw = 0.5
rcoulomb = 0.5
colvars-active = yes
colvars-configfile = in.colvars
"""


def gromacs_run(folder, text, frame, box, steps):
    """Runs free atoms in a rectangular box under a Colvars configuration."""
    (folder / "in.colvars").write_text(text)
    (folder / "topol.top").write_text(GROMACS_TOPOLOGY.format(atoms=len(frame)))
    (folder / "grompp.mdp").write_text(GROMACS_SETTINGS.format(steps=steps))
    *positions, edges = ("".join(f"{x:15.9f}" for x in row) + "\n" for row in [*frame, np.diag(box)])
    (folder / "conf.g96").write_text(f"TITLE\n\nEND\nPOSITIONRED\n{''.join(positions)}END\nBOX\n{edges}END\n")
    run(folder, "gmx", "-nobackup", "grompp", "-c", "conf.g96", "-o", "out.tpr", "-maxwarn", "1")  # The atoms have no names.
    run(folder, "gmx", "-nobackup", "mdrun", "-deffnm", "out", "-nt", "1")


def gromacs(folder, frames, box):
    trr = pytest.importorskip("MDAnalysis.lib.formats.libmdaxdr").TRRFile
    values, forces = [], []
    for frame in frames:
        gromacs_run(folder, colvars_input(folder / "colvars-gromacs.dat"), frame, box, steps=0)
        values.append(np.loadtxt(folder / "out.colvars.traj")[1:3])
        with trr(str(folder / "out.trr")) as file:
            forces.append(file.read().f)
    return np.array(values), np.array(forces)


def openmm_system(atoms, box):
    """Returns free atoms in a periodic box."""
    openmm = pytest.importorskip("openmm")
    system, periodic = openmm.System(), openmm.HarmonicBondForce()
    for _ in range(atoms):
        system.addParticle(12)
    system.setDefaultPeriodicBoxVectors(*box)
    periodic.setUsesPeriodicBoundaryConditions(True)
    system.addForce(periodic)
    return system


def openmm(folder, frames, box, platform="Reference"):
    library = pytest.importorskip("openmm")
    system, energy = openmm_system(frames.shape[1], box), library.CustomCVForce("phi2 + 0.5*phi3")
    for k in (2, 3):
        energy.addCollectiveVariable(f"phi{k}", koopgrad.openmm.force(folder / "openmm.json", system, k))
    system.addForce(energy)
    context = library.Context(system, library.VerletIntegrator(0.001), library.Platform.getPlatformByName(platform))
    values, forces = [], []
    for frame in frames:
        context.setPositions(frame)
        values.append(energy.getCollectiveVariableValues(context))
        forces.append(context.getState(forces=True).getForces(asNumpy=True)._value)
    return np.array(values), np.array(forces)
