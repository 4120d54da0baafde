"""Every command that the manual shows with a `$` is run, and must print what is shown below it."""

import glob
import re
import shlex
import shutil

import pytest
from running import EXAMPLES, HOME, run


def recipes():
    for page in (HOME / "README.md", *sorted((HOME / "docs").glob("*.md"))):
        for block in re.findall(r"```console\n(.*?)```", page.read_text(encoding="utf-8"), re.S):
            for recipe in block.replace("\\\n", "").split("$ treedist ")[1:]:
                command, _, shown = recipe.partition("\n")
                yield pytest.param(command, shown.strip("\n"), id=f"{page.stem}: {command[:40]}")


@pytest.mark.parametrize(("command", "shown"), list(recipes()))
def test_recipe(command, shown, tmp_path, monkeypatch, compiled):
    monkeypatch.chdir(shutil.copytree(EXAMPLES, tmp_path / "test_data"))
    words = [path for word in shlex.split(command) for path in sorted(glob.glob(word)) or [word]]
    result = run(*words)
    assert result.status == 0, result.err
    # A line of three dots stands for lines left out.
    pattern = re.escape(shown + "\n" * bool(shown)).replace(re.escape("...\n"), r"(?:.*\n)*")
    assert re.fullmatch(pattern, result.out), result.out
