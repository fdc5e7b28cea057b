"""In PLUMED, LAMMPS, GROMACS and OpenMM, an export equals `train apply`, and its forces are the derivatives of its values."""

import functools
import json
import re

import engines
import numpy as np
import peptides
import pytest
from conftest import run_train
from engines import needs_gromacs, needs_plumed

import koopgrad
import koopgrad.openmm

ENGINES = {"plumed": engines.plumed, "plumed-cpp": engines.plumed, "colvars": engines.colvars, "openmm": engines.openmm}
PLUMED = [pytest.param(target, marks=needs_plumed) for target in ("plumed", "plumed-cpp")]
TARGETS = [*PLUMED, "colvars", "openmm"]

EVERY_FUNCTION = (
    "abs(z)/9 + cos(a*z) - cosh(z/9) + elu(z)*exp(-z/9) + gaussian(z) + gelu(-z) + log(2 + z^2) + max(z, b)*min(z, 0.3)/9 "
    "+ relu(z - 1) + sigmoid(z)^b + sin(z)^3 + sinh(z/9) + softplus(z) + sqrt(1 + z*z) + tan(tanh(z))"
)
# Each fit is the name of a box, the activations for `graft`, and flags.
FITS = {
    "contacts": ("skewed", ("tanh",), "--select", "name N O CB OG"),
    "between chains": ("cube", (), "--select", "chain A and resSeq 1 5 and name CA OG", "--against", "chain B and resSeq 2 4"),
    "minimum images": ("cube", (), "--features", "distances", "--select", "name CA", "--pbc", "image", "--model", "linear"),
    "angles and a formula": ("skewed", (EVERY_FUNCTION,), "--features", "dihedrals,sidechains", "--select", "chain B"),
    "two kinds and a softmax": (
        *("cube", ("elu", "gelu", "softmax")),
        *("--features", "distances,dihedrals", "--columns", "*CA-*CA,psi_*", "--select", "backbone and chain A"),
    ),
}
STEP = 1e-6  # nm


def graft(path, activations):
    """Gives a model file random layers. A fit may choose to have none, and then no activation would be tried."""
    arrays = {name: array for name, array in np.load(path).items() if not re.fullmatch(r"[Wb]\d+", name)}
    rng, meta = np.random.default_rng(2), json.loads(arrays["meta"].tobytes())
    units, width = 6, len(arrays["input_shift"])
    meta["layers"] = [{"activation": name, "parameters": [0.7, 1.3] if name == EVERY_FUNCTION else []} for name in activations]
    for i in range(len(activations)):
        arrays[f"W{i}"], arrays[f"b{i}"] = rng.normal(size=(units, width)) / np.sqrt(width), rng.normal(size=units)
        width = units
    arrays["output"] = arrays["output_lagged"] = 3 * rng.normal(size=(len(arrays["values"]), width))
    np.savez(path, **arrays | {"meta": np.frombuffer(json.dumps(meta).encode(), np.uint8)})


@pytest.fixture(scope="module")
def frames():
    return peptides.trajectory()


@pytest.fixture(scope="module")
def fit(frames, tmp_path_factory):
    """Returns a function that gives the folder of a fit, its box, and what `train apply` makes of the frames."""

    @functools.cache
    def fitted(shape, activations, *flags):
        folder, box = tmp_path_factory.mktemp("fit"), peptides.BOXES[shape]
        data = peptides.write(folder / "run.pdb", frames, box)
        run_train("--data", data, "--lag", 1, "--outputs", 3, "--no-report", "--out", folder, *flags)
        if activations:
            graft(folder / "model.npz", activations)
        run_train("apply", folder, "--data", data, "--out", folder / "applied.npy")
        return folder, box, np.load(folder / "applied.npy")[:, 1:]

    return fitted


def check(engine, folder, frames, box, expected):
    """Compares some frames with their expected values, and the forces in the first three with central differences."""
    directions = np.random.default_rng(1).normal(size=frames[:3].shape)
    values, forces = engine(folder, np.concatenate([frames, frames[:3] + STEP * directions, frames[:3] - STEP * directions]), box)
    assert np.ptp(expected, axis=0).min() > 0.01
    np.testing.assert_allclose(values[: len(frames)], expected, rtol=0, atol=1e-4)
    after, before = (values[len(frames) :] @ engines.SHARES).reshape(2, 3)
    np.testing.assert_allclose(-(forces[:3] * directions).sum(axis=(1, 2)), (after - before) / (2 * STEP), rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("name", FITS)
@pytest.mark.parametrize("target", TARGETS)
def test_values_and_forces_in_the_full_system(target, name, fit, frames, tmp_path):
    folder, box, expected = fit(*FITS[name])
    full = peptides.solvated(frames[::15])
    koopgrad.load(folder).export(target, tmp_path / "cv", top=peptides.write(tmp_path / "full.pdb", full[:1], box))
    full[:, -peptides.CHAIN :] += box[0] - box[2]
    if target != "colvars":  # which is given whole molecules by its engine
        full = peptides.wrapped(full, box)
    check(ENGINES[target], tmp_path / "cv", full, box, expected[::15])


def test_colvars_own_activations(fit, frames, tmp_path):
    folder, box, expected = fit("cube", ("sigmoid", "identity", "relu", "elu"), "--features", "distances", "--select", "name CA and chain A")
    assert "Lepton" not in str(koopgrad.load(folder).export("colvars", tmp_path / "cv")["notes"])
    check(engines.colvars, tmp_path / "cv", frames[::15], box, expected[::15])


@needs_gromacs
@pytest.mark.parametrize("pbc", ["whole", "image"])
def test_values_and_forces_in_gromacs(pbc, fit, frames, tmp_path):
    """Its single precision is too coarse for differences, so its forces are compared with those in LAMMPS."""
    folder, box, expected = fit("cube", ("tanh", "tanh"), "--features", "distances", "--select", "name CA", "--pbc", pbc)
    koopgrad.load(folder).export("colvars", tmp_path)
    some = frames[::50].copy()
    some[:, -peptides.CHAIN :] += box[0] - box[2]
    values, forces = engines.gromacs(tmp_path, some, box)
    np.testing.assert_allclose(values, expected[::50], rtol=0, atol=1e-4)
    (tmp_path / "out.colvars.traj").unlink()
    _, wanted = engines.colvars(tmp_path, some, box)
    assert np.abs(wanted).max() > 1
    np.testing.assert_allclose(forces, wanted, rtol=1e-3, atol=1e-3)


@pytest.mark.parametrize("target", [*PLUMED, "openmm"])
def test_minimum_images_in_a_skewed_box(target, fit, frames, tmp_path):
    folder, box, expected = fit("skewed", *FITS["minimum images"][1:])
    koopgrad.load(folder).export(target, tmp_path / "cv")
    check(ENGINES[target], tmp_path / "cv", frames, box, expected)


def test_openmm_on_the_cpu_platform(fit, frames, tmp_path):
    folder, box, expected = fit(*FITS["contacts"])
    koopgrad.load(folder).export("openmm", tmp_path / "cv")
    values, _ = engines.openmm(tmp_path / "cv", frames[:5], box, platform="CPU")
    np.testing.assert_allclose(values, expected[:5], rtol=0, atol=1e-4)


@needs_plumed
def test_the_compiled_action_has_plumeds_own_virial_in_any_units(fit, frames, tmp_path):
    folder, box, expected = fit(*FITS["two kinds and a softmax"])
    split, results = peptides.wrapped(frames[:3], box), []
    for target, units in (("plumed", ""), ("plumed-cpp", "UNITS LENGTH=A\n")):
        koopgrad.load(folder).export(target, tmp_path / target)
        results.append(engines.drive(tmp_path / target, units + "INCLUDE FILE=plumed.dat" + engines.PLUMED_ENERGY, split, box))
    assert np.abs(results[0][1]).max() > 0.1
    for plain, compiled in zip(*results, strict=True):
        np.testing.assert_allclose(compiled, plain, rtol=1e-7, atol=1e-7)


COLUMNS = """
d: DISTANCE ATOMS=2,26 NOPBC
v: DISTANCE ATOMS=1,14 COMPONENTS NOPBC
phi: TORSION ATOMS=3,7,8,9
turn: CUSTOM ARG=phi FUNC=x+2*pi PERIODIC=0,2*pi
"""


@pytest.mark.parametrize("target", PLUMED)
def test_a_model_of_plumeds_own_columns(target, frames, tmp_path):
    box, colvar = peptides.BOXES["cube"], tmp_path / "COLVAR"
    engines.drive(tmp_path, COLUMNS + "PRINT ARG=d,v.x,phi,turn FILE=COLVAR FMT=%.10f\n", frames, box)
    # PLUMED takes `turn` for periodic, and the model does not.
    run_train("--data", colvar, "--periodic", "turn=none", "--lag", 1, "--outputs", 3, "--no-report", "--out", "fit")
    graft("fit/model.npz", ["tanh"])
    run_train("export", "fit", "--to", target, "--out", "cv")
    include = COLUMNS + "INCLUDE FILE=plumed.dat"
    if target == "plumed-cpp" and engines.run(tmp_path, "plumed", "info", "--version").strip() == "2.9":
        include = "INCLUDE FILE=plumed-load.dat" + COLUMNS + "INCLUDE FILE=plumed-functions.dat"
    engine = functools.partial(engines.plumed, include=include)
    check(engine, tmp_path / "cv", frames[::15], box, koopgrad.load("fit").transform(colvar)[::15])


@pytest.mark.parametrize("target", PLUMED)
def test_the_example_of_a_bias_runs_in_plumed(target, fit, frames, tmp_path):
    folder, box, expected = fit(*FITS["between chains"])
    koopgrad.load(folder).export(target, tmp_path)
    bias = engines.example(tmp_path / "plumed.dat").replace("=500", "=1")
    engines.drive(tmp_path, "INCLUDE FILE=plumed.dat\n" + bias, frames, box)
    printed = np.loadtxt(tmp_path / "COLVAR")
    np.testing.assert_allclose(printed[:, 1], expected[:, 0], rtol=0, atol=1e-4)
    assert printed[:, 2].max() > 1.2


def with_the_example(path):
    return re.sub(r"^#(?! )", "", path.read_text(), flags=re.MULTILINE)


@needs_gromacs
def test_the_example_of_a_bias_runs_in_gromacs(fit, frames, tmp_path):
    folder, box, _ = fit(*FITS["minimum images"])
    koopgrad.load(folder).export("colvars", tmp_path)
    text = with_the_example(tmp_path / "colvars-gromacs.dat").replace("wellTempered on", "wellTempered on\noutputEnergy on")
    engines.gromacs_run(tmp_path, text, frames[0], box, steps=600)
    assert np.loadtxt(tmp_path / "out.colvars.traj")[-1, -1] == pytest.approx(1.2, rel=0.05)  # one hill, in kJ/mol


def test_the_example_of_a_bias_runs_in_lammps(fit, frames, tmp_path):
    folder, box, _ = fit(*FITS["minimum images"])
    koopgrad.load(folder).export("colvars", tmp_path)
    (tmp_path / "in.colvars").write_text(with_the_example(tmp_path / "colvars.dat"))
    engines.lammps(tmp_path, engines.lammps_system(frames[0], box) + 'run 600\nprint "$(f_bias)" file energy.txt\n')
    assert np.loadtxt(tmp_path / "energy.txt") == pytest.approx(1.2 / 4.184, rel=0.05)  # one hill, in kcal/mol


def test_the_example_of_a_bias_runs_in_openmm(fit, frames, tmp_path):
    openmm = pytest.importorskip("openmm")
    folder, box, expected = fit(*FITS["between chains"])
    model = koopgrad.load(folder)
    model.export("openmm", tmp_path)
    names = {"system": engines.openmm_system(frames.shape[1], box)}
    exec((tmp_path / "openmm-example.txt").read_text(), names)
    system = openmm.XmlSerializer.clone(names["system"])
    context = openmm.Context(names["system"], openmm.VerletIntegrator(0.001), openmm.Platform.getPlatformByName("Reference"))
    context.setPositions(frames[0])
    simulation = type("Simulation", (), {"context": context})
    assert names["metadynamics"].getCollectiveVariables(simulation) == pytest.approx(expected[0, :1], abs=1e-4)
    variable = koopgrad.openmm.bias_variable(model, system)
    assert vars(variable) | {"force": None} == vars(names["variable"]) | {"force": None}
    assert variable.minValue < expected[:, 0].min() < expected[:, 0].max() < variable.maxValue


def test_openmm_refuses_what_does_not_fit(fit, model, tmp_path):
    folder, box, _ = fit(*FITS["between chains"])
    molecule, system = koopgrad.load(folder), engines.openmm_system(2 * peptides.CHAIN, box)
    with pytest.raises(ValueError, match="has 64 particles, but the model's topology has 60 atoms; give .* top"):
        koopgrad.openmm.force(molecule, engines.openmm_system(64, box))
    with pytest.raises(ValueError, match="function=1 must be from 2"):
        koopgrad.openmm.force(molecule, system, 1)
    with pytest.raises(ValueError, match="columns of a table"):
        koopgrad.openmm.force(model, system)
    with pytest.raises(ValueError, match="koopgrad.load"):
        koopgrad.openmm.force(folder / "model.npz", system)
    molecule.export("openmm", "cv", functions=3)
    with pytest.raises(ValueError, match="no function 2, but only kg_phi3"):
        koopgrad.openmm.force("cv/openmm.json", system)


def test_a_model_with_no_range_takes_it_from_data(fit, tmp_path):
    folder, box, expected = fit(*FITS["between chains"])
    np.savez("bare.npz", **{name: array for name, array in np.load(folder / "model.npz").items() if name not in ("output_min", "output_max")})
    bare, system = koopgrad.load("bare.npz"), engines.openmm_system(2 * peptides.CHAIN, box)
    with pytest.raises(ValueError, match="keeps no range"), pytest.warns(koopgrad.KoopgradWarning, match="no grid"):
        koopgrad.openmm.bias_variable(bare, system)
    variable = koopgrad.openmm.bias_variable(bare, system, data=folder / "run.pdb")
    assert variable.maxValue - variable.minValue == pytest.approx(2 * np.ptp(expected[:, 0]), rel=0.01)
