"""Read `.gf` sources without `gf`: modules, definitions, imports, and the edits between two versions."""
