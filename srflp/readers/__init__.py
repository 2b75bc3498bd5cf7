"""Reading instances, rules and layouts from files.

`forms` has the table of forms. `sources` turns bytes into grids of cells, `tables` finds charts and
lists in grids, and `grammars` reads the files that are no tables. Each gives a `draft`, which
`assembly` turns into an instance. The words that they all know are in vocabulary.toml.
"""

from srflp.readers.assembly import read_instance
from srflp.readers.layouts import read_layout

__all__ = ["read_instance", "read_layout"]
