"""PHYLIP's menu: its screens and prompts, on a plain console or in a terminal."""
