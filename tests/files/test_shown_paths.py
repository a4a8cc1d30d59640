"""How a message shows a local path that goes through `..`."""

from lrbatch.files.local import LocalPlace


def test_a_detour_is_left_out_unless_a_link_makes_it_lead_elsewhere(tmp_path, monkeypatch):
    root = tmp_path.resolve()
    (root / "configs").mkdir()
    (root / "far" / "jobs").mkdir(parents=True)
    (root / "link").symlink_to(root / "far" / "jobs")
    monkeypatch.chdir(root)
    assert str(LocalPlace.of("configs/../out/demo")) == "out/demo"
    assert str(LocalPlace.of("../out")) == "../out"
    through_link = LocalPlace.of("link/../out")
    assert str(through_link) == through_link.path == str(root / "far" / "out")
