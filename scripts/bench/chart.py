"""The benchmark's chart, as SVG: how many times faster than Linux each workload is."""

from __future__ import annotations

import math
import statistics
from typing import Mapping

WIDTH, LEFT, RIGHT, TOP = 720, 230, 60, 64
BAR, GAP, MEAN_GAP = 13, 10, 14
TITLE = "Times faster than Linux, on the same emulated disk"
AXIS = "The axis is logarithmic. Linux is at 1×."
TICKS = (0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500)
COLOURS = ("#2a6fb0", "#e08a1e", "#3f9b5b")


def text(left: int, top: int, anchor: str, words: str, style: str = "") -> str:
    return f'<text x="{left}" y="{top}" text-anchor="{anchor}"{style}>{words}</text>'


def box(left: int, top: int, width: int, height: int, colour: str) -> str:
    return f'<rect x="{left}" y="{top}" width="{width}" height="{height}" fill="{colour}"/>'


def draw(comparisons: Mapping[str, Mapping[str, float]]) -> str:
    """Takes each comparison's ratios by workload. Each bar starts at 1, where Linux is."""
    series = list(comparisons.values())
    groups = {name: [ratios[name] for ratios in series] for name in series[0]}
    values = [ratio for group in groups.values() for ratio in group]
    low = max(tick for tick in TICKS if tick <= max(min(1, *values), TICKS[0]))
    high = min(tick for tick in TICKS if tick >= min(max(2, *values), TICKS[-1]))
    step = BAR * len(series) + GAP
    mean_top = TOP + step * len(groups) + MEAN_GAP
    bottom = mean_top + step

    def x(ratio: float) -> int:
        return round(LEFT + (WIDTH - LEFT - RIGHT) * math.log(ratio / low) / math.log(high / low))

    def bars(top: int, name: str, ratios: list[float], style: str = "") -> list[str]:
        parts = [text(LEFT - 10, top + step // 2 + 4, "end", name, style)]
        for row, (ratio, colour) in enumerate(zip(ratios, COLOURS)):
            start, end = sorted((x(1), x(ratio)))
            bar_top = top + GAP // 2 + BAR * row
            parts.append(box(start, bar_top, end - start, BAR - 1, colour))
            parts.append(text(end + 5, bar_top + BAR - 3, "start", f"{ratio:.1f}×",
                              f' font-size="11"{style}'))
        return parts

    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{bottom + 50}" '
             'font-family="sans-serif" font-size="13">',
             box(0, 0, WIDTH, bottom + 50, "white"), box(0, mean_top, WIDTH, step, "#eee"),
             text(WIDTH // 2, 24, "middle", TITLE), text(x(high), bottom + 40, "end", AXIS)]
    for number, (name, colour) in enumerate(zip(comparisons, COLOURS)):
        parts.append(box(LEFT + 130 * number, 40, BAR, BAR, colour))
        parts.append(text(LEFT + 130 * number + BAR + 6, 51, "start", name))
    for tick in TICKS[TICKS.index(low):TICKS.index(high) + 1]:
        colour = "black" if tick == 1 else "#ccc"
        parts.append(f'<path d="M{x(tick)} {TOP}V{bottom}" stroke="{colour}"/>')
        parts.append(text(x(tick), bottom + 18, "middle", f"{tick}×"))
    for number, (name, ratios) in enumerate(groups.items()):
        parts += bars(TOP + step * number, name, ratios)
    means = [statistics.geometric_mean(ratios.values()) for ratios in series]
    parts += bars(mean_top, "geometric mean", means, ' font-weight="bold"')
    return "\n".join([*parts, "</svg>\n"])
