"""Open written documents with readers that are not ours."""

import re
import shutil
import subprocess
import zipfile
from html.parser import HTMLParser
from typing import NamedTuple
from unicodedata import normalize
from xml.etree import ElementTree

import pytest
from markdown_it import MarkdownIt
from pypdf import PdfReader

KINDS = ["docx", "pdf", "html", "tex", "md"]
WORD = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
MATH = "{http://schemas.openxmlformats.org/officeDocument/2006/math}"
needs_pdflatex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


class Opened(NamedTuple):
    """All the text, the part of it that is mathematics, the equation numbers and the count of figures."""

    text: str
    formulas: str
    numbers: list[int]
    figures: int


def squeezed(text):
    """Without spaces, and with mathematical italics as plain letters."""
    return re.sub(r"[\s\u200b]", "", normalize("NFKC", text)).replace("−", "-")


def _docx(path):
    with zipfile.ZipFile(path) as archive:
        parts = {n: ElementTree.fromstring(archive.read(n)) for n in archive.namelist() if n.endswith(".xml")}
        pictures = [name for name in archive.namelist() if name.endswith(".png")]
    body = parts["word/document.xml"]
    formulas = "\n".join("".join(formula.itertext()) for formula in body.iter(MATH + "oMath"))
    numbers = [int("".join(field.itertext())) for field in body.iter(WORD + "fldSimple")]
    return Opened("".join(body.itertext()), formulas, numbers, len(pictures))


def _pdf(path):
    text = "\n".join(page.extract_text() for page in PdfReader(path).pages)
    numbers = [int(n) for n in re.findall(r"(?:^| )\((\d+)\)$", text, re.M)]
    return Opened(text, text, numbers, len(re.findall(r"^Figure \d+\.", text, re.M)))


class _Page(HTMLParser):
    def __init__(self):
        super().__init__()
        self.text, self.tags = [], []

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text.append(data)


def _html(path):
    source, page = path.read_text(encoding="utf-8"), _Page()
    page.feed(source)
    assert not {tag for tag, _ in page.tags} & {"script", "link", "iframe", "a", "b"}
    assert all(own.get("src", "data:").startswith("data:") for _, own in page.tags)
    formulas = ["".join(ElementTree.fromstring(m).itertext()) for m in re.findall("<math.*?</math>", source)]
    numbers = [int(n) for n in re.findall(r"<span>\((\d+)\)</span>", source)]
    return Opened("".join(page.text), "\n".join(formulas), numbers, sum(tag == "img" for tag, _ in page.tags))


def _tex(path):
    source = path.read_text(encoding="ascii")
    formulas = "\n".join(re.findall(r"\\begin\{align\}\n(.*?)\n\\end\{align\}", source, re.S))
    numbered = sum(r"\nonumber" not in line for line in formulas.splitlines())
    figures = re.findall(r"\\includegraphics\[.*?\]\{(.*?)\}", source)
    assert all(PdfReader(path.with_name(name)).pages for name in figures)
    return Opened(source, formulas, list(range(1, numbered + 1)), len(figures))


def _md(path):
    tokens = MarkdownIt("commonmark").enable("table").parse(path.read_text(encoding="utf-8"))
    inner = [child for token in tokens for child in token.children or []]
    assert not {child.type for child in inner} & {"link_open", "em_open", "strong_open"}
    assert all(child.content == "<br>" for child in inner if child.type == "html_inline")
    formulas = "\n".join(token.content for token in tokens if token.info == "math")
    figures = [child.attrs["src"] for child in inner if child.type == "image"]
    assert all(path.with_name(name).read_bytes().startswith(b"\x89PNG") for name in figures)
    numbers = [int(n) for n in re.findall(r"\\qquad \((\d+)\)$", formulas, re.M)]
    return Opened("".join(child.content for child in inner) + formulas, formulas, numbers, len(figures))


def opened(path):
    return {".docx": _docx, ".pdf": _pdf, ".html": _html, ".tex": _tex, ".md": _md}[path.suffix.lower()](path)


def compiled(path):
    """What pdflatex complains of: errors, missing letters, and lines that stick out by more than a point."""
    command = ["pdflatex", "-interaction=nonstopmode", "-no-shell-escape", path.name]
    done = subprocess.run(command, cwd=path.parent, capture_output=True, timeout=120, check=False)
    log = path.with_suffix(".log").read_text(encoding="latin-1")
    faults = re.findall(r"^(?:!.*|Missing character.*|Overfull \\[hv]box \([1-9].*)", log, re.M)
    return faults + ["failed"] * bool(done.returncode)
