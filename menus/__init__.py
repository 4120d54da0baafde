"""Everything that talks to a person: the PHYLIP dialogue, the terminal, the commands."""
