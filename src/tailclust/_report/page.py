"""The pieces of one self-contained HTML page. All text goes through `escaped`."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable, Iterable, Sequence
from typing import TYPE_CHECKING

from .._support.printing import escaped
from .._support.threads import silenced

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# A table with more rows than this scrolls on a screen.
_LONG_TABLE = 20
_DOTS_AN_INCH = 110
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1b1b1b; background: #fff;
  max-width: 52rem; margin: 0 auto; padding: 1rem; overflow-wrap: anywhere }
h1 { line-height: 1.2 }
h2 { margin-top: 2.5rem; border-bottom: 2px solid #0072b2 }
nav a { margin-right: 1em; white-space: nowrap; color: #005a8e }
.lead { font-size: 1.15em }
.table { overflow: auto; margin: 1rem 0 }
.long { max-height: 32rem }
table { border-collapse: collapse; font-size: .9em; overflow-wrap: normal }
caption { text-align: left; font-weight: 600; padding-bottom: .3em }
th, td { padding: .25em .7em; text-align: left; vertical-align: top; border-bottom: 1px solid #ddd }
thead th { position: sticky; top: 0; background: #eef3f6 }
.numbers td { white-space: nowrap; font-variant-numeric: tabular-nums }
.notes { font-size: .9em; color: #444 }
.doubts { border-left: 4px solid #d55e00; background: #fdf3ec; padding: .6em .8em .6em 1.8em }
figure { margin: 1rem 0 }
figcaption { font-size: .9em; color: #444 }
img { max-width: 100%; height: auto }
@media screen and (max-width: 36rem) {
  .words thead { display: none }
  .words table, .words tbody, .words caption, .words tr, .words th, .words td { display: block }
  .words tr { border-bottom: 1px solid #ddd; padding: .3em 0 }
  .words th, .words td { border: 0; padding: 0; overflow-wrap: anywhere }
  .words [data-label]::before { content: attr(data-label) ": "; color: #555; font-weight: 400 }
}
@media print {
  body { font-size: 10.5pt; max-width: none }
  nav { display: none }
  .table, .long { overflow: visible; max-height: none }
  .numbers td { white-space: normal }
  thead th { position: static }
  h2, .lead, caption { break-after: avoid }
  figure, tr { break-inside: avoid }
  img { max-height: 13cm; width: auto }
}
"""


def lead(text: str) -> str:
    """The sentence that opens a part, for a reader who is no statistician."""
    return f'<p class="lead">{escaped(text)}</p>'


def paragraph(text: str) -> str:
    return f"<p>{escaped(text)}</p>"


def bullets(texts: Iterable[str], kind: str = "notes") -> str:
    """Each text once. `kind` is "notes", or "doubts" for those that must be seen."""
    items = "".join(f"<li>{escaped(text)}</li>" for text in dict.fromkeys(texts))
    return items and f'<ul class="{kind}">{items}</ul>'


def table(
    caption: str, header: Sequence[str], rows: Sequence[Sequence[str]], numbers: bool = True
) -> str:
    """Cells of `numbers` stay on one line. Other tables become lists on a narrow screen."""
    names = [*map(escaped, header)]
    head = "".join(f'<th scope="col">{name}</th>' for name in names)
    labels = ["" if numbers else f' data-label="{name}"' for name in names]

    def line(row: Sequence[str]) -> str:
        first, *rest = zip(labels, map(escaped, row), strict=True)
        cells = "".join(f"<td{label}>{text}</td>" for label, text in rest)
        return f'<tr><th scope="row"{first[0]}>{first[1]}</th>{cells}</tr>'

    body = "".join(map(line, rows))
    kinds = "table" + " long" * (len(rows) > _LONG_TABLE) + (" numbers" if numbers else " words")
    return (
        f'<div class="{kinds}" tabindex="0"><table><caption>{escaped(caption)}</caption>'
        f"<thead><tr>{head}</tr></thead><tbody>{body}</tbody></table></div>"
    )


def figure(caption: str, draw: Callable[[Axes], object], height: float = 5.0) -> str:
    """Draw on a figure that pyplot never sees, and embed it."""
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.figure import Figure

    canvas, image = FigureCanvasAgg(Figure((7.5, height), layout="constrained")), io.BytesIO()
    with silenced(UserWarning):  # of letters that the font lacks; the tables have the names too
        draw(canvas.figure.subplots())
        canvas.figure.savefig(image, format="png", dpi=_DOTS_AN_INCH, metadata={"Software": None})
    source = f"data:image/png;base64,{base64.b64encode(image.getvalue()).decode()}"
    text = escaped(caption)
    return f'<figure><img src="{source}" alt="{text}"><figcaption>{text}</figcaption></figure>'


def document(title: str, parts: Sequence[tuple[str, str]]) -> str:
    """`parts` are headings, each with its HTML."""
    numbered = [
        (f"part-{i}", f"{i}. {escaped(head)}", html) for i, (head, html) in enumerate(parts, 1)
    ]
    links = " ".join(f'<a href="#{key}">{head}</a>' for key, head, _ in numbered)
    sections = "\n".join(
        f'<section id="{key}"><h2>{head}</h2>\n{html}</section>' for key, head, html in numbered
    )
    policy = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
    return (
        '<!DOCTYPE html>\n<html lang="en"><head><meta charset="utf-8">\n'
        f'<meta http-equiv="Content-Security-Policy" content="{policy}">\n'
        '<meta name="viewport" content="width=device-width, initial-scale=1">\n'
        f"<title>{escaped(title)}</title><style>{_STYLE}</style></head>\n"
        f"<body><h1>{escaped(title)}</h1><nav>{links}</nav>\n{sections}\n</body></html>\n"
    )
