"""A small network with the symmetry of transposition built in: one set of weights serves all twelve roots."""
