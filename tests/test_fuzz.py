"""Mutated models give diagnostics or an export, never a traceback. EHDSL_FUZZ_ROUNDS makes a run longer."""

import io
import os
import random
import re

from ehdsl import ModelError, emit
from ehdsl.api import open_model
from ehdsl.check import Inputs
from ehdsl.check.vocabulary import CALENDAR, FUNCTIONS, PROPERTIES, SERIES
from tests.support import ROOT, STUDIES

ROUNDS = int(os.environ.get("EHDSL_FUZZ_ROUNDS", "200"))
SEED = int(os.environ.get("EHDSL_FUZZ_SEED", "0"))
WHOLE = [*STUDIES, *[ROOT / "tests/check/every_part.hub"] * 12]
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

DRIFT = 25
HEAD = re.compile(r" *(?:type \w+ = )?(source|sink|converter|mode|store|link) [^{}]*\{")
_ALIKE = """kW W MW; kWh Wh MWh; EUR kEUR USD; t kg; h min day month yr; day month year period
total mean peak; min max; <= >= ==; + -; += -=; and or; true false; elec heat cool; flow size
starts stops; source sink; minimize maximize; hour weekday year; min_up min_down; initial final"""
ALIKE = [words.split() for words in re.split("; |\n", _ALIKE)]
_SHARES, _SPANS, _FLOWS = "0, 1%, 50%, 100%, hour / 24", "0, 1 min, 24 h, 1 yr", "0, 1 W, 20 kW, 1 GW"
SETTINGS = {
    **dict.fromkeys(["optional", "enabled", "must_run", "curtailable", "invest_once"], "true, false"),
    **dict.fromkeys(["exclusive", "both_ways", "seasonal"], "true, false"),
    **dict.fromkeys(["available", "min_load", "min_level", "max_level", "efficiency"], _SHARES),
    **dict.fromkeys(["charge_efficiency", "discharge_efficiency", "initial", "final"], _SHARES),
    **dict.fromkeys(["min_up", "min_down", "was_on", "was_off", "duration", "lifetime"], _SPANS),
    **dict.fromkeys(["existing", "drain", "max_charge", "max_discharge", "power"], _FLOWS),
    "size": "0, 0 .., 40 kW, 0 .. 40 kW, 10 kW .. 40 kW",
    "ramp": "0, 1 %/h, 5 kW/h",
    "loss": "0, 1 %/h, 100 %/h",
}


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


def varied(text, chance):
    """Swap a number, unit, word or sign for one of its kind, or add or drop a property that fits."""
    lines = text.splitlines()
    at, kind = chance.randrange(len(lines)), chance.randrange(8)
    heads = [(k, found[1]) for k, line in enumerate(lines) if (found := HEAD.fullmatch(line))]
    numbers = list(re.finditer(r"(?<![\w.\"-])\d[\d_]*(\.\d+)?(?![\w\"-])", text))
    if kind < 3 and heads:
        at, part = chance.choice(heads)
        name = chance.choice(sorted(SETTINGS.keys() & PROPERTIES[part].keys()))
        lines[at] += f"\n{name} = {chance.choice(SETTINGS[name].split(', '))}"
    elif kind == 3 and "{" not in lines[at] and "}" not in lines[at]:
        del lines[at]
    elif kind < 6:
        found = chance.choice(numbers)
        number = float(found[0]) * chance.choice([0, 1e-6, 0.01, 0.5, 0.9, 2, 1e3, 1e6])
        return f"{text[: found.start()]}{number:g}{text[found.end() :]}"
    else:
        swaps = [(found, alike) for found in TOKEN.finditer(text) for alike in ALIKE if found[0] in alike]
        found, alike = chance.choice(swaps)
        return text[: found.start()] + chance.choice(alike) + text[found.end() :]
    return "\n".join(lines)


def exports(path, text, inputs, chance, seed):
    """Say whether a text gets as far as an export, which must hold only numbers."""
    inputs.unsaved = {path: text}
    try:
        problem, file = open_model(path, None, [], inputs).problem, io.BytesIO()
        if problem.nonzero_count < 100_000:
            emit.write_to(problem, file, chance.choice(["lp", "mps"]))
        assert not re.search(rb"[ +-](nan|inf) \w", file.getvalue())
    except ModelError as error:
        assert "error[E0" in str(error)
        return False
    except Exception as error:
        error.add_note(f"EHDSL_FUZZ_SEED={seed} gives:\n{text}")
        raise
    return True


def test_mutated_models():
    inputs, outcomes = Inputs(), set()
    for seed in range(SEED, SEED + ROUNDS):
        chance = random.Random(seed)
        path = chance.choice(FAULTY if seed % 5 == 0 else WHOLE)
        outcomes.add(exports(path, mutated(path.read_text("utf-8"), chance), inputs, chance, seed))
    assert outcomes == {True, False} or ROUNDS < 50


def test_models_that_drift():
    """Each change that is accepted stays, so lowering and writing meet rare combinations."""
    inputs, outcomes = Inputs(), []
    for seed in range(SEED, SEED + ROUNDS, 2 * DRIFT):
        chance = random.Random(seed)
        path = chance.choice(WHOLE)
        text = re.sub(r" *#.*", "", path.read_text("utf-8"))
        for _ in range(DRIFT):
            changed = varied(text, chance)
            outcomes.append(exports(path, changed, inputs, chance, seed))
            text = changed if outcomes[-1] else text
    assert 3 * sum(outcomes) > len(outcomes)
