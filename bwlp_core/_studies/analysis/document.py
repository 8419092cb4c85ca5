"""A report of sentences, tables and plots, and its forms: terminal, Markdown, LaTeX, HTML and PDF."""

import io
import json
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import rich.box
import rich.table

from bwlp_core._output import page
from bwlp_core._output.safe import for_plot, printable
from bwlp_core._output.terminal import console

if TYPE_CHECKING:
    from matplotlib.axes import Axes


class Table(NamedTuple):
    """The first `text_columns` columns hold words, and the rest numbers."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    text_columns: int = 1


class Plot(NamedTuple):
    title: str
    draw: Callable[["Axes"], object]


class Section(NamedTuple):
    title: str
    text: str
    table: Table | None = None
    sentences: Sequence[str] = ()
    plots: Sequence[Plot] = ()


class Document(NamedTuple):
    title: str
    text: str
    notes: Sequence[str]
    sections: Sequence[Section]

    def without_plots(self) -> list[Section]:
        return [section for section in self.sections if not section.plots]


_MARKDOWN_SPECIAL = re.compile(r"[\\`*\[\]|$~#]|<(?! )|&(?! )|(?<![^\W_])_|_(?![^\W_])")
_MARKDOWN_OPENING = re.compile(r"^(?:[0-9]+(?=[.)](?: |$))|(?=[-+>]))")  # before the mark of a list or a quote
_LATEX = str.maketrans(
    {character: f"\\{character}" for character in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "|": r"\textbar{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}", '"': "''"}
    | {"×": r"$\times$", "−": "$-$", "·": r"$\cdot$", "…": r"\ldots{}"}
)
_PLOT_INCHES = (3.6, 3.1)


def show(document: Document) -> None:
    """Print to stdout. A table keeps its full width, since a figure cut short would mislead."""
    screen, wide = console(), console()
    wide.width = 10_000
    screen.print(printable(document.title), style="bold")
    for line in (document.text, *document.notes):
        screen.print(printable(line), soft_wrap=not screen.is_terminal)
    for section in document.without_plots():
        screen.print(f"\n{printable(section.title)}", style="bold")
        screen.print(printable(section.text), style="dim", soft_wrap=not screen.is_terminal)
        for sentence in section.sentences:
            screen.print(f"- {printable(sentence)}", soft_wrap=not screen.is_terminal)
        if section.table:
            wide.print(_rich_table(section.table))


def json_text(kind: str, findings: Mapping[str, Any]) -> str:
    return json.dumps({"format": kind, "version": 1, **findings}, allow_nan=False, default=str) + "\n"


def markdown(document: Document) -> str:
    blocks = [f"# {_for_markdown(document.title)}", *map(_markdown_block, (document.text, *document.notes))]
    for section in document.without_plots():
        blocks += [f"## {_for_markdown(section.title)}", _markdown_block(section.text)]
        blocks.append("\n".join(f"- {_markdown_block(sentence)}" for sentence in section.sentences))
        if table := section.table:
            lines = [" | ".join(map(_for_markdown, row)) for row in (table.header, *table.rows)]
            lines.insert(1, " | ".join(_alignments(table, "---", "--:")))
            blocks.append("\n".join(f"| {line} |" for line in lines))
    return "\n\n".join(filter(None, blocks)) + "\n"


def latex(document: Document) -> str:
    """A part of a paper, for \\input."""
    blocks = [r"% Needs \usepackage{booktabs,longtable}.", *map(_for_latex, (document.text, *document.notes))]
    for section in document.without_plots():
        blocks += [rf"\subsection*{{{_for_latex(section.title)}}}", _for_latex(section.text)]
        blocks += map(_for_latex, section.sentences)
        if table := section.table:
            header, *rows = (" & ".join(map(_for_latex, row)) + r" \\" for row in (table.header, *table.rows))
            opening = rf"\begin{{longtable}}{{{''.join(_alignments(table, 'l', 'r'))}}}"
            lines = [r"{\footnotesize\setlength{\tabcolsep}{3pt}", opening, r"\toprule", header, r"\midrule\endhead"]
            blocks.append("\n".join([*lines, *rows, r"\bottomrule", r"\end{longtable}}"]))
    return "\n\n".join(blocks) + "\n"


def html(document: Document) -> str:
    def picture(plot: Plot) -> str:
        return page.figure(plot.draw, plot.title, _PLOT_INCHES, phone=None)

    return page.render("study.html", title=document.title, document=document, picture=picture)


def pdf(document: Document) -> bytes:
    """The plots alone, one to a page."""
    from matplotlib.backends.backend_pdf import PdfPages
    from matplotlib.figure import Figure

    stream = io.BytesIO()
    with PdfPages(stream) as pages, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        for plot in (plot for section in document.sections for plot in section.plots):
            sheet = Figure(figsize=(4.8, 3.6), layout="constrained")
            sheet.suptitle(for_plot(plot.title, 60), fontsize=10)
            plot.draw(sheet.add_subplot())
            pages.savefig(sheet)
    return stream.getvalue()


def _rich_table(table: Table) -> rich.table.Table:
    shown = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for name, side in zip(table.header, _alignments(table, "left", "right"), strict=True):
        shown.add_column(printable(name), justify="left" if side == "left" else "right")
    for row in table.rows:
        shown.add_row(*map(printable, row))
    return shown


def _alignments(table: Table, left: str, right: str) -> list[str]:
    return [left if column < table.text_columns else right for column in range(len(table.header))]


def _for_markdown(text: str) -> str:
    return _MARKDOWN_SPECIAL.sub(r"\\\g<0>", printable(text))


def _markdown_block(text: str) -> str:
    """Text that begins a line, where more marks have a meaning, and where spaces would make it code."""
    return _MARKDOWN_OPENING.sub(r"\g<0>\\", _for_markdown(text).lstrip())


def _for_latex(text: str) -> str:
    return printable(text).translate(_LATEX)
