"""Mutated models give diagnostics or an export, never a traceback. EHDSL_FUZZ_ROUNDS makes a run longer."""

import io
import os
import random
import re

from ehdsl import ModelError, emit
from ehdsl.api import open_model
from ehdsl.check import Inputs
from ehdsl.check.vocabulary import CALENDAR, FUNCTIONS, PROPERTIES, SERIES
from tests.support import ROOT

ROUNDS = int(os.environ.get("EHDSL_FUZZ_ROUNDS", "200"))
SEED = int(os.environ.get("EHDSL_FUZZ_SEED", "0"))
WHOLE = [*sorted(ROOT.glob("examples/*/model.hub")), *[ROOT / "tests/language/every_part.hub"] * 12]
FAULTY = sorted(ROOT.glob("tests/diagnostics/[EW]0[234]*.hub"))
TOKEN = re.compile(r'"[^"\n]*"|\d[\d_.]*\d|\d|\w+|\.\.|->|[-+<>=]=|\S')
NAMES = sorted(
    {*CALENDAR, *(name for table in (PROPERTIES, SERIES) for own in table.values() for name in own)}
)
NUMBERS = [
    "0",
    "1",
    "-1",
    "0.5",
    "3",
    "1e-300",
    "1e300",
    "1e14",
    "(1 / 0)",
    "[1, 0, 2, 1]",
    "(hour)",
    "(year)",
]
VALUES = [
    "none",
    "true",
    "false",
    "0",
    "50%",
    "0 ..",
    "0 .. 3",
    "2 h",
    "5 kW",
    "0 .. 9 kWh",
    '"x"',
    "elec",
    "time",
]

_SOUND = """optional = true; enabled = false; must_run = true; invest_once = true; curtailable = false
exclusive = true; exclusive = false; min_load = 30%; min_up = 30 h; min_down = 1 h; ramp = 0; ramp = 1 %/h
available = 0; available = hour / 24; lifetime = 1 day; existing = 0; cost += 1 EUR/h * built
cost += 1 EUR * starts; cost -= 1 EUR * stops; cost += 1 EUR/h * peak(on, day); constraint z: built <= 1
constraint z: on >= prev(on); constraint z: mean(on, month) <= 0.5 where year > 1; constraint z: cost <= 0
constraint z: piecewise(mean(on), 0: 1, 0.5: 0, 2: 3) == 1; constraint z: peak(total(on, day)) <= 1 h"""
SOUND = re.split("; |\n", _SOUND)


def mutated(text, chance):
    lines = [line for line in text.splitlines() if line.strip() and not line.lstrip().startswith("#")] or [""]
    for _ in range(chance.choice([1, 1, 1, 2, 3])):
        at = chance.randrange(len(lines))
        line, kind = lines[at], chance.randrange(12)
        token = chance.choice(list(TOKEN.finditer(line)) or [re.match("", "")])
        numbers = [found for found in TOKEN.finditer(line) if found[0][0].isdigit()]
        head, equals, value = line.rpartition("= ")
        if kind == 0:
            line = chance.choice(["", chance.choice(lines)])
        elif kind == 1:
            line += f"\n{chance.choice(NAMES)} = {chance.choice(VALUES)}"
        elif kind == 2 and equals:
            line = head + equals + chance.choice(VALUES)
        elif kind == 3 and equals:
            group = chance.choice(["", "", ", day", ", month", ", year", ", period"])
            line = f"{head}{equals}{chance.choice(sorted(FUNCTIONS))}({value}{group})"
        elif kind > 7:  # a sound statement in a new place gets past the checker more often
            at = chance.choice([k for k, text in enumerate(lines) if text.startswith(" ")] or [at])
            line = f"{lines[at]}\n{chance.choice(SOUND)}"
        elif kind in (4, 5) and numbers:
            token = chance.choice(numbers)
            line = line[: token.start()] + chance.choice(NUMBERS) + line[token.end() :]
        else:
            other = chance.choice(chance.choice([NAMES, TOKEN.findall("\n".join(lines)) or NAMES]))
            line = line[: token.start()] + other + line[token.end() :]
        lines[at] = line
    return "\n".join(lines)


def test_mutated_models():
    inputs, outcomes = Inputs(), set()
    for round_ in range(SEED, SEED + ROUNDS):
        chance = random.Random(round_)
        path = chance.choice(FAULTY if round_ % 5 == 0 else WHOLE)
        text = inputs.unsaved[path] = mutated(path.read_text("utf-8"), chance)
        try:
            problem = open_model(path, None, [], inputs).problem
            if problem.nonzero_count < 100_000:
                emit.write_to(problem, io.BytesIO(), chance.choice(["lp", "mps"]))
            outcomes.add("exported")
        except ModelError as error:
            assert "error[E0" in str(error)
            outcomes.add("refused")
        except Exception as error:
            error.add_note(f"EHDSL_FUZZ_SEED={round_} gives:\n{text}")
            raise
        del inputs.unsaved[path]
    assert outcomes == {"exported", "refused"} or ROUNDS < 50
