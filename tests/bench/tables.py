# SPDX-License-Identifier: GPL-2.0-only
"""The results as Markdown tables, which are aligned so that they also suit a terminal."""

import re
from collections.abc import Iterable

from catalogue import CONTENDERS, RIVALS, TABLES, Figure, Values


def render(rows: list[list[str]], text_columns: Iterable[int]) -> str:
    """The first row is the heading."""
    left = set(text_columns)
    widths = [max(map(len, column)) for column in zip(*rows)]
    rule = ["-" * width if i in left else "-" * (width - 1) + ":" for i, width in enumerate(widths)]

    def line(cells: list[str]) -> str:
        padded = (cell.ljust(widths[i]) if i in left else cell.rjust(widths[i])
                  for i, cell in enumerate(cells))
        return f"| {' | '.join(padded)} |\n"

    return "".join(map(line, [rows[0], rule, *rows[1:]]))


def number(figure: Figure, value: float | None) -> str:
    return "" if value is None else f"{value:,.{figure.decimals}f}"


def beats(figure: Figure, value: float, other: float) -> bool:
    value, other = round(value, figure.decimals), round(other, figure.decimals)
    return value > other if figure.more_is_better else value < other


def verdict(figure: Figure, values: Values) -> str:
    if not figure.target:
        return ""

    text = f"{'≥' if figure.more_is_better else '≤'} {figure.target.text}"
    try:
        missed = beats(figure, figure.target.bound(values), values[figure.name]["mlcache"])
    except KeyError:
        return text
    return f"{text}: {'**missed**' if missed else 'met'}"


def comparison(figures: Iterable[Figure], values: Values, judged: bool) -> str:
    figures = [figure for figure in figures if figure.name in values]
    if not figures:
        return ""

    columns = [name for name in CONTENDERS if any(name in values[f.name] for f in figures)]
    rows = [["Figure", *(CONTENDERS[name] for name in columns), "Target"]]
    for figure in figures:
        cells = (number(figure, values[figure.name].get(name)) for name in columns)
        rows.append([figure.title, *cells, verdict(figure, values)])
    if not judged or not any(row[-1] for row in rows[1:]):
        return render([row[:-1] for row in rows], [0])
    return render(rows, [0, len(columns) + 1])


def losses(values: Values) -> str:
    rows = [["Table", "Figure", "mlcache", "Better"]]
    for table, figures in TABLES.items():
        for figure in (figure for figure in figures if figure.contest):
            got = values.get(figure.name, {})
            winners = [f"{CONTENDERS[name]} {number(figure, got[name])}" for name in RIVALS
                       if name in got and "mlcache" in got
                       and beats(figure, got[name], got["mlcache"])]
            if winners:
                rows.append([table, figure.title, number(figure, got["mlcache"]),
                             "; ".join(winners)])
    return render(rows, [0, 1, 3]) if rows[1:] else ""


def all_tables(values: Values, judged: bool) -> dict[str, str]:
    """If judged, they say which targets are met."""
    tables = {name: comparison(figures, values, judged) for name, figures in TABLES.items()}
    return tables | {"losses": losses(values)}


def fill_in(page: str, blocks: dict[str, str]) -> str:
    """Replaces what stands between each <!-- bench: NAME --> and the next <!-- end -->."""
    return re.sub(r"(<!-- bench: (.*?) -->\n).*?(<!-- end -->)",
                  lambda found: f"{found[1]}\n{blocks.get(found[2], '')}\n{found[3]}",
                  page, flags=re.DOTALL)
