"""Every name, argument, command and flag of each release is still offered."""

from tests.released.cases import load
from tests.released.surface import command_surface, python_surface


def test_every_call_that_was_valid_still_is(release, inputs_of):
    now = python_surface(inputs_of(release))
    for name, before in load(release / "python.json").items():
        assert name in now, f"ehdsl.{name} is gone"
        if before is None:
            continue
        assert now[name] is not None, f"ehdsl.{name} cannot be called"
        parameters = {parameter["name"]: parameter for parameter in now[name]}
        for position, old in enumerate(before):
            assert old["name"] in parameters, f"ehdsl.{name} has lost `{old['name']}`"
            new = parameters.pop(old["name"])
            assert new["kind"] in (old["kind"], "POSITIONAL_OR_KEYWORD"), (name, new)
            assert old["kind"] == "KEYWORD_ONLY" or now[name][position] == new, (name, new)
            # A default may become None, which leaves the choice to the model.
            assert "default" not in old or new.get("default") in (old["default"], "None"), (name, new)
        for new in parameters.values():
            assert "default" in new or new["kind"].startswith("VAR_"), f"ehdsl.{name} needs `{new['name']}`"


def test_every_flag_in_the_help_is_still_offered(release, tmp_path):
    now = command_surface(tmp_path)
    for command, flags in load(release / "commands.json").items():
        assert command in now, f"`ehdsl {command}` is gone"
        for flag, choices in flags.items():
            assert flag in now[command], f"`ehdsl {command} {flag}` is gone"
            assert set(choices) <= set(now[command][flag]), (command, flag)
