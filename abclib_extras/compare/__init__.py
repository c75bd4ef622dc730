"""Other people's result files, in and out.

Start at `read.py`. A file becomes sheets of cells (`sheets`), a sheet becomes tables (`grid`), each column of a table
gets a role (`layout`, `pooling`), and the rows become runs (`tables`). Files of one function (`matrices`) and the
logs of IOHprofiler and COCO (`logs`) have readers of their own. Whatever is unclear raises `Unclear`, and
`proposals` turns that into calls that work. `comparison` makes the tables and figures of `abclib compare`, whose
arguments `command` and `flags` read.
"""

from abclib_extras.compare.read import read_results
from abclib_extras.compare.write import write_cec, write_ioh

__all__ = ["read_results", "write_cec", "write_ioh"]
