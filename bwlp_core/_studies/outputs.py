"""The files that a study ends in: a comparison in each of its forms, and a tuning's page and best settings."""

from collections.abc import Sequence
from pathlib import Path

from bwlp_core._api.errors import InputError
from bwlp_core._api.files import check_writable, write_atomically
from bwlp_core._api.messages import log
from bwlp_core._output.sheets import csv_text, write_csv, write_xlsx
from bwlp_core._studies.analysis import document as forms
from bwlp_core._studies.analysis.comparison import Comparison
from bwlp_core._studies.analysis.runs import Runs
from bwlp_core._studies.analysis.tuning import Tuning
from bwlp_core._studies.analysis.tuning_report import tuning_document
from bwlp_core._studies.catalogue import NAME as CATALOGUE
from bwlp_core._studies.catalogue import read_catalogue
from bwlp_core._studies.design import Combination, Design, config_text
from bwlp_core._studies.journal import NAME as JOURNAL
from bwlp_core._studies.record import Record

_FORMS = {
    ".json": "json",
    ".csv": "csv",
    ".xlsx": "xlsx",
    ".md": "markdown",
    ".tex": "latex",
    ".html": "html",
    ".pdf": "pdf",
}


def checked_form(path: Path, study: Path, form: str | None = None) -> str:
    """The form in which to write this file, once it is known that it can be written."""
    if path.resolve() in ((study / JOURNAL).resolve(), (study / CATALOGUE).resolve()):
        raise InputError(f"{path}: this file is a part of the study, so choose another name")
    if not (form := form or _FORMS.get(path.suffix.lower())):
        raise InputError(f"{path}: the extension must be one of {', '.join(_FORMS)}")
    check_writable(path)
    return form


def as_text(form: str, comparison: Comparison, document: forms.Document) -> str:
    if form == "json":
        return comparison.to_json() + "\n"
    if form == "csv":
        return csv_text(comparison.rows())
    return {"markdown": forms.markdown, "latex": forms.latex, "html": forms.html}[form](document)


def write(path: Path, form: str, comparison: Comparison, document: forms.Document) -> None:
    if form == "csv":
        write_csv(path, comparison.rows())
    elif form == "xlsx":
        write_xlsx(path, comparison.sheets())
    else:
        write_atomically(path, forms.pdf(document) if form == "pdf" else as_text(form, comparison, document))


def write_tuning(
    folder: Path, design: Design, combinations: Sequence[Combination], records: Sequence[Record]
) -> tuple[Tuning, forms.Document]:
    levels = {own.contender.label: own.levels for own in combinations}
    tuning = Tuning(design.algorithm, design.factors, levels, Runs(records, read_catalogue(folder)))
    best = next(own.contender for own in combinations if own.levels == tuning.ranking[0].levels)
    document = tuning_document(tuning)
    write_atomically(folder / "best.toml", config_text(design.algorithm, best.settings))
    write_atomically(folder / "tuning.html", forms.html(document))
    log.info("Wrote %s, for --config, and %s, with the plots.", folder / "best.toml", folder / "tuning.html")
    return tuning, document
