"""A KPI changes no optimum, and is what the reference works out from the solution's series."""

from dataclasses import replace

from tests.differential.description import Q, times
from tests.differential.draw.dice import Dice
from tests.differential.draw.hub import draw
from tests.differential.draw.operands import any_grid, several
from tests.differential.draw.windows import highest, lag, operand
from tests.differential.reference.expressions import Value
from tests.differential.reference.model import Reference
from tests.differential.seeds import seeds
from tests.differential.support import accepted, loaded, optimum, same


def figures(dice, hub):
    """Return powers that a KPI may be, some of which no constraint could hold."""
    group = several(dice)
    per = "year" if group == "period" else group
    co2 = ("mean", ("metric", f"{any_grid(dice, hub).name}.co2"), group)
    return [
        operand(dice, hub),
        operand(dice, hub, per),
        times(-1, "", highest(dice, hub)),
        ("per", ("times", operand(dice, hub, depth=1), operand(dice, hub, depth=1)), Q(50, "kW")),
        lag(dice, operand(dice, hub, per, 1), per, needs_value=False),
        times(2, "kWh/kg", co2),
    ]


@seeds(range(7000, 7012))
def test_kpis_are_worked_out_from_the_series(seed):
    plain, model = accepted(draw(seed))
    description = replace(plain, kpis=figures(Dice(seed), plain))
    result = loaded(description).solve(gap=1e-9)
    assert (result.objective if result.status == "optimal" else None) == same(optimum(model))
    if result.status != "optimal":
        return
    reference, kpis = Reference(description, model.hub.time.typical), result.to_json()["kpis"]
    for name, values in result.series.items():
        reference.values[name] = Value("step", reference.clock.in_real_years(values.tolist()))
    for k, figure in enumerate(description.kpis):
        (per, expected), found = reference.expressions.value(figure), kpis[f"figure{k}"]
        values = found.get("values") or [found["value"]]
        if found.get("per") == "step":  # a series has one year for each stage
            expected = reference.clock.in_stages(reference.expressions.spread(Value(per, expected), "step"))
        elif len(values) < len(expected):
            values = reference.expressions.spread(Value(found.get("per"), values), per)
            if (
                "value" in found
            ):  # prev( ) of a constant, such as a disabled flow, has a value at the start too
                expected = [found["value"] if own is None else own for own in expected]
        assert values == list(map(same, expected)), k
