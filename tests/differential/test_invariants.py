"""What holds for every hub, and needs no reference."""

from dataclasses import replace
from itertools import count

from tests.differential.description import Part, walk, words
from tests.differential.draw.hub import draw
from tests.differential.families import FamilyText, with_twins
from tests.differential.seeds import seeds
from tests.differential.steady import finer, steady
from tests.differential.support import accepted, closed, loaded, optimum, same
from tests.differential.text import Text
from tests.differential.yearly import alike, in_stages
from tests.maths.support import file_optimum
from tests.support import load


def first(seed, fits):
    """Return the first description of this seed's own sequence that fits."""
    return next(filter(fits, (draw(f"{seed}.{k}") for k in count())))


@seeds(range(2000, 2008))
def test_other_units_give_the_same_optimum(seed):
    description, model = accepted(draw(seed))
    found, (_, euros) = optimum(loaded(description, units=seed)), Text(description, seed).metrics["cost"]
    assert (found and found * euros) == same(optimum(model))


@seeds(range(3000, 3008))
def test_the_order_of_statements_does_not_matter(seed):
    description, model = accepted(draw(seed))
    assert optimum(loaded(description, order=seed)) == same(optimum(model))


@seeds(range(4000, 4008))
def test_on_constant_data_the_length_of_a_step_does_not_matter(seed):
    description = closed(steady(first(seed, lambda hub: not hub.time.start), linear=seed % 2))
    assert optimum(loaded(finer(description, 2 + seed // 2 % 2))) == same(optimum(loaded(description)))


@seeds(range(5000, 5008))
def test_the_parts_of_a_metric_add_up(seed):
    """In the results, and as the values `part.cost` and `hub.cost`."""
    description = replace(closed(draw(seed)), objective=("metric", "cost"), maximize=False)
    result = loaded(description).solve(gap=1e-9).to_json()
    for metric in result.get("metrics", {}).values():
        assert sum(metric["by_component"].values()) == same(metric["value"])
        for name, charges in metric["by_charge"].items():
            assert sum(charges.values()) == same(metric["by_component"][name])
    if "metrics" in result:
        assert result["metrics"]["cost"]["value"] == same(result["objective"]["value"])
    description.charges = []
    description.metrics["cost"].pop("tax", None)  # it is no component's
    owners = [*description.hubs, *(part.name for part in description.parts if "." not in part.name)]
    by_parts = replace(description, objective=("sum", *(("metric", f"{name}.cost") for name in owners)))
    assert optimum(loaded(by_parts)) == same(optimum(loaded(description)))


@seeds(range(11_000, 11_008))
def test_running_totals_give_the_windows_that_plain_sums_do(seed, monkeypatch):
    description, model = accepted(closed(first(seed, lambda hub: "last" in words(hub))))
    monkeypatch.setattr("ehdsl.check.expressions.functions.windows._SHORT", 0)
    monkeypatch.setattr("ehdsl.check.expressions.functions.windows._FEW_ENTRIES", 0)
    assert optimum(loaded(description)) == same(optimum(model))


@seeds(range(8000, 8016))
def test_families_give_the_same_optimum(seed):
    description, model = accepted(with_twins(draw(seed)))
    text = FamilyText(description, tables=seed % 4 > 0)
    assert optimum(load(text.model, text.files)) == same(optimum(model))


@seeds(range(9000, 9004))
def test_stages_of_one_year_are_plain_years(seed):
    description, model = accepted(first(seed, lambda hub: isinstance(hub.time.years, int)))
    assert optimum(loaded(in_stages(description, description.time.stages))) == same(optimum(model))


@seeds(range(10_000, 10_008))
def test_where_all_years_are_alike_the_stages_do_not_matter(seed):
    description = alike(closed(first(seed, lambda hub: max(hub.time.stages) > 1)))
    each_year = in_stages(description, description.time.horizon)
    assert optimum(loaded(description)) == same(optimum(loaded(each_year)))


@seeds(range(6000, 6008))
def test_running_totals_keep_the_minimum_times_as_plain_sums_do(seed, monkeypatch):
    def has_minimum_time(hub):
        return any(
            isinstance(part, Part) and part.props.keys() & {"min_up", "min_down"} for part in walk(hub)
        )

    description = closed(first(seed, has_minimum_time))
    expected = file_optimum(loaded(description).problem)
    monkeypatch.setattr("ehdsl.lower.commitment._LONG_WINDOW_NONZEROS", -1000)
    assert file_optimum(loaded(description).problem) == same(expected)
