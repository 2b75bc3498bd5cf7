"""The relaxation in n small blocks, with branching. docs/internals/relaxation.md derives it."""
