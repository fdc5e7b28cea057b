"""Alanine dipeptide in vacuum, for OpenMM: the molecule, a run of it, and what to measure in one."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import openmm
from numpy.typing import NDArray
from openmm import app, unit

Floats = NDArray[np.float64]

# The heavy atoms of an extended chain of L-alanine between two caps, roughly placed, in Å.
RESIDUES = {
    "ACE": {"CH3": (0.0, 0.0, 0.0), "C": (1.3, 0.8, 0.0), "O": (1.3, 2.0, 0.0)},
    "ALA": {"N": (2.4, 0.1, 0.0), "CA": (3.7, 0.8, 0.0), "CB": (3.8, 1.7, 1.2), "C": (4.9, -0.1, 0.0), "O": (4.8, -1.3, 0.0)},
    "NME": {"N": (6.1, 0.5, 0.0), "C": (7.4, -0.2, 0.0)},
}
PHI = ("ACE C", "ALA N", "ALA CA", "ALA C")
PSI = ("ALA N", "ALA CA", "ALA C", "NME N")

FORCE_FIELD = "amber99sbildn.xml"
PLATFORM = "Reference"  # the fastest for 22 atoms
FRAME = 0.5  # ps between the frames that are kept


def build(path: Path) -> None:
    """Writes the molecule, with its hydrogens, as a PDB file."""
    topology, positions = app.Topology(), []
    chain = topology.addChain()
    for residue_name, atoms in RESIDUES.items():
        residue = topology.addResidue(residue_name, chain)
        for name, position in atoms.items():
            topology.addAtom(name, app.Element.getBySymbol(name[0]), residue)
            positions.append(openmm.Vec3(*position))
    topology.createStandardBonds()
    molecule = app.Modeller(topology, positions * unit.angstrom)
    molecule.addHydrogens(app.ForceField(FORCE_FIELD), platform=openmm.Platform.getPlatformByName(PLATFORM))
    with path.open("w") as file:
        app.PDBFile.writeFile(molecule.topology, molecule.positions, file)


def system_of(pdb: app.PDBFile) -> openmm.System:
    """Returns the forces of the molecule, with hydrogens that are heavy enough for steps of 4 fs."""
    return app.ForceField(FORCE_FIELD).createSystem(pdb.topology, constraints=app.HBonds, hydrogenMass=2 * unit.amu)


def start(pdb: app.PDBFile, system: openmm.System, kelvin: float, step: float, seed: int) -> app.Simulation:
    """Returns Langevin dynamics from the nearest minimum, in steps of so many ps."""
    integrator = openmm.LangevinMiddleIntegrator(kelvin, 1 / unit.picosecond, step)
    integrator.setRandomNumberSeed(seed)
    simulation = app.Simulation(pdb.topology, system, integrator, openmm.Platform.getPlatformByName(PLATFORM))
    simulation.context.setPositions(pdb.positions)
    simulation.minimizeEnergy()
    simulation.context.setVelocitiesToTemperature(kelvin, seed)
    return simulation


def steps_per_frame(simulation: app.Simulation) -> int:
    """Returns the number of steps in FRAME."""
    return round(FRAME / float(simulation.integrator.getStepSize() / unit.picosecond))


def frames_in(nanoseconds: float) -> int:
    """Returns the number of frames in a run of that length."""
    return round(1000 * nanoseconds / FRAME)


def sample(simulation: app.Simulation, nanoseconds: float, advance: Callable[[int], None]) -> Floats:
    """Returns frames × atoms × 3, in nm, of a run that advances by so many steps at a call."""
    steps, frames = steps_per_frame(simulation), []
    for _ in range(frames_in(nanoseconds)):
        advance(steps)
        frames.append(simulation.context.getState(positions=True).getPositions(asNumpy=True).value_in_unit(unit.nanometer))
    return np.array(frames)


def atoms_of(pdb: app.PDBFile, names: tuple[str, ...]) -> list[int]:
    """Returns the indices of atoms that are named as in PHI."""
    index = {f"{atom.residue.name} {atom.name}": atom.index for atom in pdb.topology.atoms()}
    return [index[name] for name in names]


def torsion(frames: Floats, atoms: list[int]) -> Floats:
    """Returns a dihedral angle in each frame, in degrees."""
    first, middle, last = np.diff(frames[:, atoms], axis=1).transpose(1, 0, 2)
    normal = np.cross(middle, last)
    sine = np.linalg.norm(middle, axis=1) * (first * normal).sum(axis=1)
    return np.asarray(np.degrees(np.arctan2(sine, (np.cross(first, middle) * normal).sum(axis=1))))


def round_trips(phi: Floats) -> int:
    """Counts the visits to φ > 0 that came back. Only a basin's core counts, so a touch of the barrier is none."""
    positive, negative = (phi > 40) & (phi < 90), (phi > -160) & (phi < -60)
    sides = positive[positive | negative]
    return int(np.sum(sides[:-1] & ~sides[1:]))
