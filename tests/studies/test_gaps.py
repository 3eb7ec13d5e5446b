"""A run that stopped at a gap is marked beside those that are proven."""

import pytest

from ehdsl import load
from ehdsl.report import write_study_report
from ehdsl.studies.tables import summary
from tests.studies.support import study, write_plant

STUDIES = {
    "compare": [],
    "sweep": ["--vary", "price=0.1 EUR/kWh,0.2 EUR/kWh"],
    "pareto": ["cost", "co2", "--points", "2"],
}


@pytest.mark.parametrize("command", STUDIES)
def test_the_table_and_the_report_show_it(command, tmp_path):
    write_plant(tmp_path)
    document, _ = study(tmp_path, command, *STUDIES[command])
    assert "gap" not in summary(document, "plant.hub")
    document["runs"][1]["gap"] = 0.013
    assert summary(document, "plant.hub").count("optimal, gap 1.3") == 1
    write_study_report(tmp_path / "r.html", load(tmp_path / "plant.hub"), document)
    page = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert "optimal, gap 1.3" in page and "Some runs stopped at a" in page
