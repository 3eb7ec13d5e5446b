from ehdsl.studies.files import Copies
from ehdsl.studies.pools import ThisProcess


class LateCluster(ThisProcess):
    """Has no workers when asked, and then solves."""

    has_workers = False

    def __init__(self, address, folder, width):
        super().__init__(Copies(folder), None)


def prepare(monkeypatch):
    monkeypatch.setattr("ehdsl.studies.cluster.Cluster", LateCluster)
