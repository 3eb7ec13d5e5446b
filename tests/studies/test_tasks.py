"""Runs that do something else than a plain solve."""

from typing import NamedTuple
from unittest.mock import Mock

from ehdsl.studies.run import RunOptions, solve
from ehdsl.studies.study import Study


class Scaled(NamedTuple):
    key: str

    def __call__(self, *arguments):
        outcome = solve(*arguments)
        return outcome._replace(document=outcome.document | {"scaled": int(self.key) * 10})


def test_a_task_is_done_and_is_part_of_what_a_folder_keeps(plant):
    def done(*tasks):
        display = Mock()
        with Study(str(plant / "plant.hub"), (), RunOptions(), display, output=str(plant / "out")) as study:
            run = study.plan("one", None)
            outcomes = study.solve([run._replace(task=task) for task in tasks])
        earlier = [call.args[2] for call in display.finished.call_args_list]
        return [outcome.document.get("scaled") for _, outcome in outcomes], earlier

    assert done(None, Scaled("2")) == ([None, 20], [False, False])
    assert done(Scaled("3"), Scaled("2"), None) == ([30, 20, None], [False, True, True])
