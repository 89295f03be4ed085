"""The manual's list of options, from their one definition. Run this file to rewrite the page."""

from pathlib import Path

from scripts.analysis.options import ABOUT, MODELS
from scripts.analysis.options.fields import Group
from scripts.common.errors import as_flag

PAGE = Path(__file__).parents[2] / "docs/options.md"
START = "<!-- Written by tests/support/options_page.py, from here to the next such comment. -->"
END = "<!-- The end of what is generated. -->"


def values(field):
    """What to type after the flag. Alternatives get no bar, which would end the table's cell."""
    return " or ".join(f"`{value}`" for value in field.title.split("|") if value)


def meaning(name, field, model):
    text = f"{field.description[0].upper()}{field.description[1:]}."
    if name == "effect" and name in model.required:
        return f"{text} Required, unless a launch has it."
    if name in model.required:
        return f"{text} Required{', unless events are counted' if name == 'outcome' else ''}."
    return f"{text} The default is `{field.default}`." if field.default else text


def rows(task, name):
    """A row for each meaning that the option has, with the commands in which it has it."""
    commands = {}
    for command, model in MODELS.items():
        if field := model.by_group().get(task, {}).get(name):
            commands.setdefault((values(field), meaning(name, field, model)), []).append(command)
    for (value, text), names in commands.items():
        yield f"| `{as_flag(name)}` | {value} | {text} | {listed(names)} |"


def listed(names):
    lacking = [command for command in MODELS if command not in names]
    if len(lacking) > 1:
        return ", ".join(names)
    return f"all but {lacking[0]}" if lacking else "all"


def current_page():
    """The page as it should be: its own prose, around today's tables."""
    lines = []
    for task in Group:
        lines += ["", f"## {task}", "", "| Option | Value | Meaning | Commands |", "|---" * 4 + "|"]
        lines += [row for name in ABOUT for row in rows(task, name)]
    text = PAGE.read_text()
    return "\n".join([text.split(START)[0] + START, *lines, "", END + text.split(END)[1]])


if __name__ == "__main__":
    PAGE.write_text(current_page())
