"""Formats that are not read, so that each can be refused by its name."""

import re
from pathlib import Path

_BY_ENDING = {
    "LaTeX": ".tex", "JSON": ".json .jsonl", "HTML": ".html .htm", "XML": ".xml", "YAML": ".yaml .yml", "PDF": ".pdf",
    "Word": ".doc .docx", "the old Excel format": ".xls .xlsb", "OpenDocument": ".ods .odt", "NumPy": ".npy .npz",
    "a Python pickle": ".pkl .pickle .joblib", "Parquet": ".parquet", "Feather": ".feather", "HDF5": ".h5 .hdf5",
    "R data": ".rds .rdata .rda", "SQLite": ".db .sqlite", "a packed archive": ".zip .rar .7z .gz .tgz .tar .bz2 .xz",
}  # fmt: skip
_BY_CONTENT = {
    "LaTeX": r"\\(documentclass|begin\{(tabular|table|longtable))|&.*\\\\\s*$",
    "HTML or XML": r"(?i)\A\s*<(\?xml|!doctype|html|table)",
    "JSON": r"\A\s*(\[\s*)?\{\s*\"",
}
_LOG_DATA = {
    "COCO": r"\A% (function evaluation|f evaluations) ?\|",
    "IOHprofiler": r"\A(\"function evaluation\"|evaluations raw_y)",
}


def foreign_format(path: Path) -> str | None:
    return next((name for name, endings in _BY_ENDING.items() if path.suffix.lower() in endings.split()), None)


def advice(name: str) -> str:
    if name == "a packed archive":
        return "Unpack it first"
    return "Save the table as CSV or xlsx, or load it with pandas and give read_results the DataFrame"


def refuse_foreign_text(start: str) -> None:
    for name, pattern in _BY_CONTENT.items():
        if re.search(pattern, start, re.MULTILINE):
            raise ValueError(f"it is {name}, which is not read. {advice(name)}")
    for name, pattern in _LOG_DATA.items():
        if re.search(pattern, start):
            raise ValueError(f"it is a data file of {name}. Give the folder with the .info or .json file that lists it")
