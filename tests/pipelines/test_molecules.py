import csv
import subprocess
import sys
from pathlib import Path

import networkx as nx
import rdkit
from rdkit import Chem

import lrbatch
from tests.support.graphs import DATA, ROOT

NCI = Path(rdkit.__file__).parent / "Data" / "NCI" / "first_5K.smi"


def pipeline(*arguments):
    script = ROOT / "pipelines" / "molecules.py"
    return subprocess.run([sys.executable, script, *arguments], capture_output=True, text=True)


def test_the_nci_molecules_get_networkxs_verdicts(out):
    assert pipeline(NCI, out).returncode == 0
    results = lrbatch.read_results(out / "results")
    assert len(results) == len(NCI.read_text().splitlines())
    assert set(results["size"]) == {"small", "medium", "large"}
    for smiles, planar in zip(results["smiles"], results["is_planar"], strict=True):
        bonds = Chem.MolFromSmiles(smiles, sanitize=False).GetBonds()
        graph = nx.Graph((bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in bonds)
        assert planar == nx.is_planar(graph)


def test_nonplanar_molecules_are_listed_and_bad_smiles_are_invalid(tmp_path, out):
    known = list(csv.DictReader((DATA / "molecules.csv").read_text().splitlines()))
    smiles = tmp_path / "a.smi"
    smiles.write_text("".join(f"{row['smiles']} {row['name']}\n" for row in known) + "C1CC open\n")
    done = pipeline(smiles, out)
    assert done.returncode == 3
    assert done.stdout.count("non-planar: ") == 2
    results = lrbatch.read_results(out / "results").set_index("name")
    for row in known:
        found = results.loc[row["name"], ["num_vertices", "num_edges", "is_planar"]].tolist()
        assert found == [int(row["atoms"]), int(row["bonds"]), row["expect_planar"] == "true"]
    assert results["error"].notna().sum() == 1
    assert "exists" in pipeline(smiles, out).stderr
