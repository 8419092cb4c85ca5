"""A comparison in each of its forms."""

from pathlib import Path

from bwlp_core._api.errors import InputError
from bwlp_core._api.files import check_writable, write_atomically
from bwlp_core._output.sheets import csv_text, write_csv, write_xlsx
from bwlp_core._studies.analysis import document as forms
from bwlp_core._studies.analysis.comparison import Comparison
from bwlp_core._studies.catalogue import NAME as CATALOGUE
from bwlp_core._studies.journal import NAME as JOURNAL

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
        return forms.json_text("bwlp-comparison", comparison.as_dict())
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
