"""A run carries all its files, in a form that any operating system can read."""

import pickle

from pytest import approx

from ehdsl.studies.files import Copies, Manifest
from ehdsl.studies.run import RunOptions, perform
from ehdsl.studies.study import Study


def test_a_run_from_windows_is_solved_on_any_worker(plant, monkeypatch):
    monkeypatch.chdir(plant.parent)
    with Study(f"{plant.name}/plant.hub", [], RunOptions(), None) as study:
        run = study.plan("cheap", "cheap")
        assert b"pathlib" not in pickle.dumps(run)

        def moved(path):
            return path.replace(plant.resolve().as_posix(), "C:/Users/Site")

        links = {(moved(inside), written): moved(to) for (inside, written), to in run.files.links.items()}
        files = Manifest(links, {moved(path): name for path, name in run.files.copies.items()})
        run = run._replace(model=f"{plant.name}\\plant.hub", files=files)
        assert perform(run, None, Copies(study.inputs.folder)).document["objective"]["value"] == approx(5)
