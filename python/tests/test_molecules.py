import warnings

import numpy as np
import pytest

import koopgrad

md = pytest.importorskip("mdtraj")
mda = pytest.importorskip("MDAnalysis")
pytestmark = pytest.mark.filterwarnings("ignore:::MDAnalysis")

RESIDUES, EDGE = 8, 2.4
NAMES = ["N", "CA", "C"]


@pytest.fixture(scope="module")
def whole():
    """Two straight, trembling chains that are longer than their box, 2.5 ps apart."""
    top = md.Topology()
    for name in "AB":
        chain = top.add_chain(name)
        for number in range(1, RESIDUES + 1):
            residue = top.add_residue("GLY", chain, number)
            for atom in NAMES:
                top.add_atom(atom, md.element.get_by_symbol(atom[0]), residue)
    along = np.arange(3 * RESIDUES)
    rod = np.column_stack([0.12 * along, 0.06 * (along % 2), 0.04 * (along % 3)])
    rng = np.random.default_rng(0)
    xyz = np.vstack([rod, rod + [0, 0.5, 0]]) + rng.normal(0, 0.005, (60, top.n_atoms, 3)) + rng.normal(size=(60, 1, 3))
    return md.Trajectory(xyz, top, 2.5 * np.arange(60), np.full((60, 3), EDGE), np.full((60, 3), 90))


@pytest.fixture
def wrapped(whole):
    copy = whole[:]
    copy.xyz = copy.xyz % EDGE
    return copy


@pytest.fixture
def universe(wrapped):
    wrapped[0].save("top.gro")
    wrapped.save("run.trr")
    return mda.Universe("top.gro", "run.trr")


def test_objects_give_the_features_of_their_files(whole, wrapped, universe):
    want = np.hstack([md.compute_contacts(whole, periodic=False)[0], md.compute_phi(whole)[1], md.compute_psi(whole)[1]])
    universe.trajectory[7]
    features = koopgrad.Features(features=["contacts", "dihedrals"])
    for got in [*features.transform([wrapped, universe]), features.set_params(top="top.gro").transform("run.trr")]:
        np.testing.assert_allclose(got, want, atol=1e-4)
    assert universe.trajectory.frame == 7


def test_atom_group_against_another_chain(whole, universe):
    alpha = whole.top.select("name CA")
    want = md.compute_distances(whole, [(a, b) for a in alpha[:RESIDUES] for b in alpha[RESIDUES:]])
    got = koopgrad.Features(features="distances", against="chain B").transform(universe.select_atoms("name CA"))
    np.testing.assert_allclose(got, want, atol=1e-5)


def test_a_model_takes_either_library(wrapped, universe):
    with warnings.catch_warnings(action="ignore"):  # The trembling is noise.
        model = koopgrad.Linear(lagtime=1, dim=2).fit([wrapped, wrapped[::-1][::-1]]).fetch_model()
    assert (model.result["dt"], model.result["time_unit"]) == (2.5, "ps")
    np.testing.assert_allclose(model.transform(universe), model.transform(wrapped), atol=1e-3)


def test_counted_frames_are_no_time(wrapped):
    wrapped.save("run.dcd")
    wrapped[0].save("top.pdb")
    for run in md.load("run.dcd", top="top.pdb", stride=2), mda.Universe("top.pdb", "run.dcd"):
        with warnings.catch_warnings(action="ignore"):
            assert koopgrad.Linear(lagtime=1, dim=2, report=False).fit(run).fetch_model().result["time_unit"] == "frames"


def test_refusals(wrapped):
    with pytest.raises(ValueError, match=r"data\[1\] has other atoms"):
        koopgrad.Linear(lagtime=1).fit([wrapped.atom_slice(range(24)), wrapped.atom_slice(range(1, 25))])
    with pytest.raises(ValueError, match="does not name its atoms"):
        koopgrad.Features().transform(mda.Universe.empty(3, trajectory=True))
