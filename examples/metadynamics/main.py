"""Learns the slowest coordinate of alanine dipeptide from a hot run, and biases it at 300 K.

    python examples/metadynamics/main.py --out runs/alanine

It compares the result with an unbiased run, and with metadynamics on φ and ψ. See docs/guide-metadynamics.md.
"""

import argparse
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import alanine
import numpy as np
import openmm
from alanine import Floats
from openmm import app, unit

import koopgrad
import koopgrad.openmm

HOT, ROOM = 800, 300  # K
KT = (unit.MOLAR_GAS_CONSTANT_R * ROOM * unit.kelvin).in_units_of(unit.kilojoule_per_mole)
HOT_STEP, STEP = 0.002, 0.004  # ps
LAG = 4  # frames
# The true φ₂ is a step between the two states, and hills cannot fill a state that is flat in it. A large ridge rounds the step off.
RIDGE = 3
BIAS_FACTOR, HILL_HEIGHT, HILL_PACE = 10, 1.2, 250  # the height is in kJ/mol, and the pace in steps


def learn(folder: Path, nanoseconds: float, seed: int) -> koopgrad.Model:
    """Runs the molecule hot enough to cross its barriers, and fits that run."""
    pdb = app.PDBFile(str(folder / "alanine.pdb"))
    simulation = alanine.start(pdb, alanine.system_of(pdb), HOT, HOT_STEP, seed)
    steps = alanine.steps_per_frame(simulation)
    simulation.reporters.append(app.DCDReporter(str(folder / "hot.dcd"), steps))
    simulation.step(steps * alanine.frames_in(nanoseconds))
    estimator = koopgrad.RaNNDy(lagtime=LAG, dim=2, ridge=RIDGE, top=folder / "alanine.pdb", features="dihedrals", seed=seed, progress=False)
    model = estimator.fit(folder / "hot.dcd").fetch_model()
    model.save(folder / "model.npz")
    return model


def bias_learnt(folder: Path, model: koopgrad.Model, nanoseconds: float, seed: int) -> tuple[Floats, Floats]:
    """Runs metadynamics on the model's φ₂. Returns the angle φ in each frame, and the frame's weight."""
    pdb = app.PDBFile(str(folder / "alanine.pdb"))
    system = alanine.system_of(pdb)
    return metadynamics(pdb, system, [koopgrad.openmm.bias_variable(model, system)], nanoseconds, seed)


def bias_angles(folder: Path, nanoseconds: float, seed: int) -> tuple[Floats, Floats]:
    """Is the reference: metadynamics on the two angles that are known to matter."""
    pdb, variables = app.PDBFile(str(folder / "alanine.pdb")), []
    for names in (alanine.PHI, alanine.PSI):
        angle = openmm.CustomTorsionForce("theta")
        angle.addTorsion(*alanine.atoms_of(pdb, names))
        variables.append(app.BiasVariable(angle, -np.pi, np.pi, biasWidth=0.35, periodic=True, gridWidth=61))
    return metadynamics(pdb, alanine.system_of(pdb), variables, nanoseconds, seed)


def metadynamics(
    pdb: app.PDBFile, system: openmm.System, variables: list[app.BiasVariable], nanoseconds: float, seed: int
) -> tuple[Floats, Floats]:
    """Returns φ in each frame, and a weight that undoes the bias V of that moment: exp(V/kT), over its mean in the biased state."""
    bias = app.Metadynamics(system, variables, ROOM, BIAS_FACTOR, HILL_HEIGHT, HILL_PACE)
    simulation = alanine.start(pdb, system, ROOM, STEP, seed)
    group, factors = system.getForces()[-1].getForceGroup(), []

    def advance(steps: int) -> None:
        bias.step(simulation, steps)
        energy = simulation.context.getState(energy=True, groups={group}).getPotentialEnergy() / KT
        free = bias.getFreeEnergy().value_in_unit(KT.unit) / KT.value_in_unit(KT.unit)
        mean = np.exp(-free).sum() / np.exp(-free / BIAS_FACTOR).sum()
        factors.append(np.exp(energy) / mean)

    frames = alanine.sample(simulation, nanoseconds, advance)
    weights = np.array(factors)
    weights[: len(weights) // 4] = 0  # The bias was still far from its final shape.
    return alanine.torsion(frames, alanine.atoms_of(pdb, alanine.PHI)), weights


def unbiased(folder: Path, nanoseconds: float, seed: int) -> tuple[Floats, Floats]:
    """Returns φ in each frame of a plain run, and equal weights."""
    pdb = app.PDBFile(str(folder / "alanine.pdb"))
    simulation = alanine.start(pdb, alanine.system_of(pdb), ROOM, STEP, seed)
    frames = alanine.sample(simulation, nanoseconds, simulation.step)
    return alanine.torsion(frames, alanine.atoms_of(pdb, alanine.PHI)), np.ones(len(frames))


def show(name: str, phi: Floats, weights: Floats) -> None:
    """Prints a run's round trips, and its free energy of φ > 0 above that of φ < 0 if it has made one."""
    trips, positive, negative = alanine.round_trips(phi), weights[phi > 0].sum(), weights[phi <= 0].sum()
    difference = f"{np.log(negative / positive):.2f}" if trips and positive and negative else "unknown"
    print(f"{name:<22}{trips:>12}{difference:>10}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--out", type=Path, required=True, help="a new folder for the hot run and the model")
    parser.add_argument("--ns", type=float, default=4, help="the length of each of the four runs (default 4)")
    parser.add_argument("--seed", type=int, default=1, help="at least 1 (default 1)")
    options = parser.parse_args()
    folder, nanoseconds, seed, started = options.out, options.ns, options.seed, time.monotonic()
    if folder.exists():
        parser.error(f"{folder} exists; choose another --out")
    folder.mkdir(parents=True)
    alanine.build(folder / "alanine.pdb")

    with ProcessPoolExecutor(1) as other_core:
        plain = other_core.submit(unbiased, folder, nanoseconds, seed)
        reference = other_core.submit(bias_angles, folder, nanoseconds, seed)
        print(f"Running {nanoseconds:g} ns at {HOT} K, and fitting it.", flush=True)
        model = learn(folder, nanoseconds, seed)
        print(f"φ₂ has a timescale of {model.timescales()[0]:.3g} ps there. Biasing it at {ROOM} K.", flush=True)
        learnt = bias_learnt(folder, model, nanoseconds, seed)

        print(f"\n{'':<22}{'round trips':>12}{'ΔF (kT)':>10}")
        show("unbiased", *plain.result())
        show("metadynamics on φ₂", *learnt)
        show("metadynamics on φ, ψ", *reference.result())
    print(f"\nDone in {time.monotonic() - started:.0f} s.")


if __name__ == "__main__":
    main()
