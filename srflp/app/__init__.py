"""The workbench: a page on the user's own machine, and the small server behind it.

`server` and `guard` speak HTTP, and `workbench` does what the page asks. A `project` is a history
of states. `plant` turns a state into an instance and back, `edits` and `sources` change it,
`answers` and `views` say what it comes to, and `solver` solves it in a process of its own.
"""
