"""The work of finding columns grows with their number, and not with its square."""

from ehdsl.data.core import columns
from tests.data.tables import times, values


def test_each_header_is_spelled_out_a_fixed_number_of_times(read, monkeypatch):
    calls, spell = [], columns._name_candidates
    monkeypatch.setattr(columns, "_name_candidates", lambda *given: calls.append(1) or spell(*given))

    def work(count):
        calls.clear()
        header = ",".join(f"Load {n} [kW]" for n in range(count))
        table = read(
            f"time,{header}\n" + "".join(f"{hour}{',1' * count}\n" for hour in times("2024-01-13", 2))
        )
        assert all(values(table, name=f"load_{n}") == [1, 1] for n in range(count))
        return len(calls)

    assert work(200) <= 12 * work(20)
