"""Reading instances, rules and layouts from files.

Bytes become text (`decoding`) and then a `grid` of cells; `tables` finds charts and lists in
grids and reads one into a `draft`; `instances` turns that into an instance. Classic, JSON and
graph files go to a draft directly.
"""

from srflp.readers.instances import read_instance
from srflp.readers.layouts import read_layout

__all__ = ["read_instance", "read_layout"]
