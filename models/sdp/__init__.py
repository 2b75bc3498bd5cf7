"""The relaxation in n small blocks, with branching. docs/relaxation.md derives it."""
