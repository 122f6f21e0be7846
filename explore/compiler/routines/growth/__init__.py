"""One compiled solver for every linkage of a crank and pinned dyads. A linkage is data to it."""
