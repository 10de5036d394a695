"""The benchmark's chart, as SVG: how many times faster than Linux each workload is."""

from __future__ import annotations

import math
from typing import Mapping

WIDTH, LEFT, RIGHT, TOP, ROW = 720, 230, 60, 44, 26
TITLE = "Times faster than Linux vfat, on the same emulated PIO disk"
TICKS = (0.5, 1, 2, 5, 10, 20, 50, 100, 200, 500)


def draw(ratios: Mapping[str, float]) -> str:
    """The scale is logarithmic, and each bar starts at 1, where Linux is."""
    low = max(tick for tick in TICKS if tick <= max(min(1, *ratios.values()), TICKS[0]))
    high = min(tick for tick in TICKS if tick >= min(max(2, *ratios.values()), TICKS[-1]))
    bottom = TOP + ROW * len(ratios)

    def x(ratio: float) -> int:
        return round(LEFT + (WIDTH - LEFT - RIGHT) * math.log(ratio / low) / math.log(high / low))

    def text(left: int, top: int, anchor: str, words: str) -> str:
        return f'<text x="{left}" y="{top}" text-anchor="{anchor}">{words}</text>'

    parts = [f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{bottom + 30}" '
             'font-family="sans-serif" font-size="13">',
             '<rect width="100%" height="100%" fill="white"/>',
             text(WIDTH // 2, 24, "middle", TITLE)]
    for tick in TICKS[TICKS.index(low):TICKS.index(high) + 1]:
        colour = "black" if tick == 1 else "#ddd"
        parts.append(f'<path d="M{x(tick)} {TOP}V{bottom}" stroke="{colour}"/>')
        parts.append(text(x(tick), bottom + 18, "middle", f"{tick}×"))
    for row, (name, ratio) in enumerate(ratios.items()):
        top = TOP + ROW * row
        start, end = sorted((x(1), x(ratio)))
        parts.append(f'<rect x="{start}" y="{top + 4}" width="{end - start}" height="{ROW - 8}" '
                     'fill="#2a6fb0"/>')
        parts.append(text(LEFT - 10, top + 18, "end", name))
        parts.append(text(end + 6, top + 18, "start", f"{ratio:.1f}×"))
    return "\n".join([*parts, "</svg>\n"])
