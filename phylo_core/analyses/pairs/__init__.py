"""Two trees: why they differ, and how they are laid out face to face."""
