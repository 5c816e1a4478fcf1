"""Read `.gf` sources without `gf`: tokens, modules, definitions, and where imports are found."""
