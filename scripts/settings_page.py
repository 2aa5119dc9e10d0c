"""Rewrite the tables of docs/settings.md from the table of settings, or print the page."""

import sys
from pathlib import Path

from gfrls_ros.core.forgetting import METHODS
from gfrls_ros.core.options import Option
from gfrls_ros.settings.table import INPUT_TABLE, NAMED, TABLE, plain

PAGE = Path(__file__).resolve().parents[1] / "docs" / "settings.md"
MARK = "<!-- scripts/settings_page.py writes the rest. -->\n"


def row(name: str, option: Option) -> str:
    default = plain(option.default)
    shown = f"{default:g}" if isinstance(default, float) else str(default).replace("'", "")
    meaning = option.description + (f" [{option.unit}]" if option.unit else "")
    users = [key for key, method in METHODS.items() if name.partition(".")[2] in method.options()]
    if name.startswith("forgetting.") and 0 < len(users) < len(METHODS) and users[0] not in meaning:
        meaning += f". For {', '.join(f'`{each}`' for each in users)}"
    cells = [f"`{name}`", shown.lower(), meaning, option.kind.rule]
    return f"| {' | '.join(cells)} | {'yes' if option.live else 'no'} |"


def page() -> str:
    groups: dict[str, list[str]] = {}
    inputs = {f"inputs.<name>.{key}": option for key, option in INPUT_TABLE.items()}
    for name, option in (
        inputs | TABLE | {f"{prefix}<name>": each for prefix, each in NAMED.items()}
    ).items():
        title = name.partition(".")[0] if "." in name else "The node"
        groups.setdefault(title, []).append(row(name, option))
    lines = []
    for title, rows in groups.items():
        header = ["| Name | Default | Meaning | Must be | Live |", "|---|---|---|---|---|"]
        lines += ["", f"## {title}", "", *header, *rows]
    return PAGE.read_text("utf-8").partition(MARK)[0] + MARK + "\n".join(lines) + "\n"


if __name__ == "__main__":
    if "--print" in sys.argv:
        sys.stdout.buffer.write(page().encode())
    else:
        PAGE.write_text(page(), "utf-8")
