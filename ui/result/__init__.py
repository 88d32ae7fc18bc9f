"""The result: its answer, figures and tables, and what can be pinned or downloaded."""
