"""What holds for a rolling run of every hub, with the sizes of its own optimum."""

import json
import random
from itertools import count

import ehdsl
from tests.differential.draw.hub import draw
from tests.differential.seeds import seeds
from tests.differential.support import accepted, same
from tests.differential.text import Text
from tests.support import codes, load


def as_built(seed, folder, fits=lambda hub: True):
    """Return the first hub of a seed's sequence that has an optimum at its own design, and that optimum."""
    for description in filter(fits, (draw(f"{seed}.{k}") for k in count())):
        description, model = accepted(description)
        sized = model.solve(gap=1e-9)
        if sized.status == "optimal":
            (folder / "result.json").write_text(json.dumps(sized.to_json(series=False)))
            text = Text(description)
            held = load(text.model, text.files, design=folder)
            best = held.solve(gap=1e-9)
            if best.status == "optimal" and "W0904" not in codes(best.diagnostics):
                break
    return held, best.objective


def in_order(hub):
    return not hub.time.typical_days and len(hub.time.weights or ()) < 2 and hub.time.steps > 2


def lengths(seed, time):
    dice = random.Random(seed)
    window = dice.randint(1, time.period_steps - 1)
    return {"window": f"{window * time.step} h", "keep": f"{dice.randint(1, window) * time.step} h"}


@seeds(range(7000, 7006))
def test_one_window_over_the_whole_time_equals_the_plain_solve(seed, tmp_path):
    model, best = as_built(seed, tmp_path)
    time = model.hub.time
    found = model.solve(gap=1e-9, window=f"{time.count * time.step} h", keep=f"{time.step} h")
    assert (found.status, found.objective) == ("feasible", same(best))


@seeds(range(8000, 8010))
def test_a_rolling_run_passes_the_audit_and_never_beats_perfect_foresight(seed, tmp_path):
    model, best = as_built(seed, tmp_path, in_order)
    try:
        found = model.solve(gap=1e-9, **lengths(seed, model.hub.time))
    except ehdsl.ModelError as error:
        assert set(codes(error.diagnostics)) == {"E0922"}
        return
    if found.status == "infeasible":  # a window may be led into a corner, but never the first
        assert "E0923" in codes(found.diagnostics)
        assert not any("window 1 of" in note.message for note in found.diagnostics)
    elif "W0904" not in codes(found.diagnostics):
        assert found.status == "feasible", found.diagnostics
        assert model.problem.stages[0].maximize == (found.objective < best) or found.objective == same(best)
