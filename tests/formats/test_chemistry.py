import csv
import gzip
import subprocess
import sys

import pyarrow as pa
import pytest
from rdkit import Chem

import lrbatch
from tests.pipelines.test_molecules import NCI
from tests.support.graphs import DATA, classified, run_on, stored, table_of, unordered, write

KNOWN = list(csv.DictReader((DATA / "molecules.csv").read_text().splitlines()))
SMILES = [row["smiles"] for row in KNOWN]
SIZES = "num_vertices", "num_edges", "is_planar"
EXPECTED = [(int(r["atoms"]), int(r["bonds"]), r["expect_planar"] == "true") for r in KNOWN]


def sd_record(smiles, name="", items=""):
    molecule = Chem.AddHs(Chem.MolFromSmiles(smiles))
    molecule.SetProp("_Name", name)
    return f"{Chem.MolToMolBlock(molecule)}{items}$$$$\n"


def graph_of(molecule):
    bonds = [(bond.GetBeginAtomIdx(), bond.GetEndAtomIdx()) for bond in molecule.GetBonds()]
    return molecule.GetNumAtoms(), bonds


SDF = "".join(map(sd_record, SMILES))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.smi", "\n".join(SMILES)),
        ("a.smi", "SMILES Name\r\n# note\r\n\r\n" + "".join(f"{s}\ta b\r\n" for s in SMILES)),
        ("a.csv", (DATA / "molecules.csv").read_text()),
        ("a.csv", "Smiles\n" + "\n".join(SMILES)),
        ("a.sdf", SDF),
        ("a.sdf", SDF.replace("\n", "\r\n").removesuffix("$$$$\r\n")),
        ("a.gz", gzip.compress(SDF.encode())),
    ],
    ids=range(7),
)
def test_known_molecules_in_every_format(name, content, data, out):
    assert run_on(data / name, content, out, *SIZES) == EXPECTED


def test_a_parquet_column(data, out):
    lrbatch.run(
        write(data / "a.parquet", {"structure": SMILES}),
        out,
        edges_column="structure",
        layout="smiles",
    )
    assert stored(out, *SIZES) == EXPECTED


def test_vertices_are_rdkits_atoms():
    smiles = ["[H]OC([H])([2H])N", "[H][H]", "[H]/N=C/C", "[H-].[Na+]", "*C[H]", *SMILES]
    expected = classified(table_of([graph_of(Chem.MolFromSmiles(text)) for text in smiles]))
    assert classified({"smiles": smiles}) == expected


def test_hydrogens_can_be_kept(data, out):
    assert classified({"smiles": ["[H]O[H]", "O"]}, hydrogens="keep")[0]["num_vertices"] == 3
    assert run_on(data / "a.sdf", sd_record("CO"), out, "num_vertices", hydrogens="keep") == [(6,)]


def test_odd_chemistry_still_gets_a_verdict():
    odd = ["C(C)(C)(C)(C)[H]", "c1cccc1", "[Na+].[Cl-]", "C12C3C4C5C1[Fe]2345"]
    assert [(r["num_vertices"], r["is_planar"]) for r in classified({"smiles": odd})] == [
        *[(5, True)] * 2,
        (2, True),
        (6, True),
    ]


def test_what_does_not_parse_is_invalid(data, out, capfd):
    rows = classified({"smiles": ["C1CC", "", None, "CCé", "C\0C", "C"]})
    assert [row["is_planar"] for row in rows] == [*[None] * 5, True]
    assert run_on(data / "a.smi", "C\nC(", out, "error")[1] == ("bad SMILES: line 2: 'C('",)
    errors = run_on(data / "a.sdf", f"junk\n$$$$\n{sd_record('C')}", out, "error")
    assert errors == [("bad mol block: record 1: RDKit cannot read it",), (None,)]
    assert "Parse Error" not in capfd.readouterr().err


def test_names_and_data_items_are_columns(data, out):
    smi = "C |$R$| marsh gas\nO\n"
    assert run_on(data / "a.smi", smi, out, "name", keep="name") == [("marsh gas",), (None,)]
    headed = "smiles id logp\nC 007 1.1\nO\tx y\t2\n"
    assert run_on(data / "a.smi", headed, out, "graph_id", "logp", keep="logp") == [
        ("007", "1.1"),
        ("x y", "2"),
    ]
    sdf = sd_record("C", "a", "> <CID>  (1)\n007\n\n") + sd_record("O", "b")
    rows = run_on(data / "a.sdf", sdf, out, "graph_id", "CID", id_column="name", keep="cid")
    assert rows == [("a", "007"), ("b", None)]


def test_a_large_sd_file_is_split_and_ids_stay_positions(data, out):
    (data / "a.sdf").write_text(SDF * 100)
    assert lrbatch.run(data, out).tasks_run > 1
    assert stored(out, "graph_id", *SIZES) == [(i, *EXPECTED[i % 4]) for i in range(400)]


def test_helper_processes_give_the_same_rows_from_an_unguarded_script(tmp_path, out):
    script = tmp_path / "job.py"
    script.write_text(
        "import sys, lrbatch, psutil\n"
        f"lrbatch.run({str(NCI)!r}, {str(out)!r}, workers=2)\n"
        "print(sum('LokyProcess' in str(p.cmdline()) for p in psutil.Process().children()))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert done.stdout == "2\n"
    smiles = [line.split()[0] for line in NCI.read_text().splitlines()]
    assert list(map(unordered, stored(out))) == list(
        map(unordered, classified(pa.table({"smiles": smiles})))
    )


def test_without_the_extra_the_message_gives_the_install_command(data, out):
    (data / "a.smi").write_text("C\n")
    code = (
        "import sys; sys.modules['rdkit'] = None; from lrbatch.cli.main import program; program()"
    )
    done = subprocess.run(
        [sys.executable, "-c", code, "run", data, out], capture_output=True, text=True
    )
    assert done.returncode == 2
    assert 'pip install ".[chem]"' in done.stderr


def test_mol_blocks_without_a_separator_are_not_taken_for_the_first(data, out):
    [(error,)] = run_on(data / "a.sdf", SDF.replace("$$$$\n", ""), out, "error")
    assert "no $$$$ between" in error
