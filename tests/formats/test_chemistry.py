import csv
import gzip
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa
import pytest
import rdkit
from rdkit import Chem, rdBase

import lrbatch
from lrbatch.formats.molecules.through_rdkit import UNPARSED, read_bonds
from tests.support.graphs import DATA, classified, run_on, stored, table_of, unordered, write
from tests.support.programs import command

NCI = Path(rdkit.__file__).parent / "Data" / "NCI" / "first_5K.smi"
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


@pytest.mark.parametrize(
    "title", ["# PubChem SMILES", "#canonical SMILES from ChEMBL", "CCC smiles"]
)
def test_a_title_that_speaks_of_smiles_is_no_header(title, data, out):
    rows = run_on(data / "a.smi", f"{title}\nCCO b\nCCN c\n", out, "num_vertices")
    assert set(rows) == {(3,)}


def test_a_header_names_the_fields_after_an_id_and_a_smiles(data, out):
    text = "CID\tsmiles\tName\tmw\n7\tCCO\tethyl alcohol\t46\n"
    rows = run_on(data / "a.smi", text, out, "graph_id", "Name", "mw", keep=["name", "mw"])
    assert rows == [(7, "ethyl alcohol", "46")]


def test_a_large_sd_file_is_split_and_ids_stay_positions(data, out):
    (data / "a.sdf").write_text(SDF * 100)
    assert lrbatch.run(data, out).tasks_run > 1
    assert stored(out, "graph_id", *SIZES) == [(i, *EXPECTED[i % 4]) for i in range(400)]


def test_helper_processes_give_the_same_rows_from_an_unguarded_script(tmp_path, out):
    script, source = tmp_path / "job.py", tmp_path / "a.smi"
    # A dative bond is left to RDKit.
    smiles = [f"{line.split()[0]}.N->[Pt]" for line in NCI.read_text().splitlines()]
    source.write_text("".join(f"{text} {'x' * 900}\n" for text in smiles[:600] * 8))
    script.write_text(
        "import sys, lrbatch, psutil\n"
        f"lrbatch.run({str(source)!r}, {str(out)!r}, workers=2)\n"
        "print(sum('LokyProcess' in str(p.cmdline()) for p in psutil.Process().children()))\n"
    )
    done = subprocess.run([sys.executable, script], capture_output=True, text=True, check=True)
    assert done.stdout == "2\n"
    assert list(map(unordered, stored(out))) == list(
        map(unordered, classified(pa.table({"smiles": smiles[:600] * 8})))
    )


def without_rdkit(*arguments):
    code = (
        "import sys; sys.modules['rdkit'] = None; from lrbatch.cli.main import program; program()"
    )
    return subprocess.run([sys.executable, "-c", code, *arguments], capture_output=True, text=True)


def test_without_the_extra_the_message_gives_the_install_command(data, out):
    (data / "a.sdf").write_text(SDF)
    done = without_rdkit("run", data, out)
    assert done.returncode == 2
    assert 'pip install ".[chem]"' in done.stderr


def test_without_it_only_unusual_smiles_wait_for_a_later_run(data, out):
    for name, text in {"p=1": "CCO\nC1CC\n", "p=2": "[H]OC\nN->[Pt]\n"}.items():
        (data / name).mkdir()
        (data / name / "a.smi").write_text(text)
    assert without_rdkit("run", data, out).returncode == 3
    assert stored(out, "num_vertices") == [(3,), (None,), (2,), (None,)]
    assert stored(out, "error")[3][0].startswith("needs RDKit: line 2: 'N->[Pt]'")
    assert without_rdkit("verify", out).returncode == 0
    assert "is installed now" in command("verify", out).stderr
    assert "0 run, 2 reused" in without_rdkit("run", data, out).stdout
    assert lrbatch.run(data, out).tasks_run == 1
    assert stored(out, "num_vertices") == [(3,), (None,), (2,), (2,)]
    assert "molecules need RDKit" in without_rdkit("verify", out).stderr


def test_mol_blocks_without_a_separator_are_not_taken_for_the_first(data, out):
    [(error,)] = run_on(data / "a.sdf", SDF.replace("$$$$\n", ""), out, "error")
    assert "no $$$$ line between" in error


def test_a_kept_item_is_null_where_it_is_lacking(data, out):
    bare = Chem.MolToMolBlock(Chem.MolFromSmiles("CCO"))
    (data / "a.sdf").write_text(f"{bare}$$$$\n")
    late = f"{bare}> <LogP>\n1.5\n\n$$$$\n{bare}> <LogP>\n2\n\n$$$$\n"
    (data / "b.sdf").write_text(f"{bare}> <note>\n{'x' * 2**21}\n\n$$$$\n{late}")
    lrbatch.run(data, out, keep="LogP")
    assert stored(out, "LogP") == [(None,), (None,), ("1.5",), ("2",)]
    piped = command("run", "-", out, "--keep=LogP", "--force", input=(data / "b.sdf").read_text())
    assert (piped.returncode, stored(out, "LogP")) == (0, [(None,), ("1.5",), ("2",)])
    with pytest.raises(lrbatch.UsageError, match="no record of INPUT has such a data item"):
        lrbatch.run(data, out, keep="LogQ", force=True)


@pytest.mark.parametrize(
    "start", ["lrbatch.run(*sys.argv[2:], quiet=True, workers=2)", "program()"]
)
def test_the_helper_processes_end_without_a_word(start, data, out):
    (data / "a.mol").write_text((Chem.MolToMolBlock(Chem.MolFromSmiles("CCO")) + "$$$$\n") * 9000)
    script = f"import sys, lrbatch; from lrbatch.cli.main import program; {start}"
    flags = ["--quiet", "--workers=2"] * (start == "program()")
    arguments = [sys.executable, "-c", script, "run", data, out, *flags]
    done = subprocess.run(arguments, capture_output=True, text=True)
    assert (done.returncode, done.stderr, len(stored(out))) == (0, "", 9000)


@pytest.mark.parametrize("disabled", [(), ("rdApp.warning",), ("rdApp.warning", "rdApp.error")])
def test_a_thread_that_finishes_first_leaves_rdkit_silent_for_the_others(disabled, capfd):
    first_is_inside, second_is_inside = threading.Event(), threading.Event()

    def first_texts():
        first_is_inside.set()
        assert second_is_inside.wait(30)
        yield b"C("

    def second_texts():
        second_is_inside.set()
        first.result(30)
        yield b"C1CC"

    try:
        for log in disabled:
            rdBase.DisableLog(log)
        before = rdBase.LogStatus()
        with ThreadPoolExecutor(1) as pool:
            first = pool.submit(read_bonds, first_texts(), True, False)
            assert first_is_inside.wait(30)
            assert list(read_bonds(second_texts(), True, False).atoms) == [UNPARSED]
        assert capfd.readouterr().err == ""
        assert rdBase.LogStatus() == before
    finally:
        for log in disabled:
            rdBase.EnableLog(log)


@pytest.mark.parametrize("scheduler", ["threads", "processes"])
@pytest.mark.parametrize(
    ("suffix", "record", "count"),
    [
        # Our parser leaves an unknown element to RDKit. A long chain makes the threads overlap.
        ("smi", "C" * 500 + "[Xx]\n", 250),
        ("smi", "[Xx]\n", 1000),
        ("sdf", "a\n\n\njunk\n$$$$\n", 300),
    ],
    ids=["few-smiles", "smiles-for-helpers", "sd"],
)
def test_no_message_of_rdkit_reaches_standard_error(scheduler, suffix, record, count, data, out):
    for part in range(16):
        (data / f"part={part}").mkdir()
        (data / f"part={part}" / f"a.{suffix}").write_text(record * count)
    done = command(
        *("run", data, out, "--input-format", suffix, "--quiet"),
        *("--workers", 2, "--scheduler", scheduler, "--max-invalid", 16 * count),
    )
    assert done.returncode == 0
    assert [line for line in done.stderr.splitlines() if not line.startswith("lrbatch: ")] == []
