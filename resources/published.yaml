# Every literature result that sofdft shows. None of them was computed here.
source: >-
  Remme and Hamprecht, Surrogate Functionals for Machine-Learned Orbital-Free Density Functional
  Theory, arXiv:2604.20458, Table 1

# The training split, which that paper takes from STRUCTURES25 (doi:10.1021/jacs.5c06219).
training_molecules: {qm9: 107108}

# Mean L2 density error, and mean optimisation time per molecule on hardware that is not stated.
table1:
  qm9:
    m-ofdft: {l2_error: 0.027, seconds: 183}
    structures25: {l2_error: 0.0140, l2_uncertainty: 0.0002, seconds: 13}
    natrep: {l2_error: 0.012, seconds: 7}
    no-natrep: {l2_error: 0.012, seconds: 8}
  qmugs:
    m-ofdft: {l2_error: 0.070, seconds: 319}
    structures25: {l2_error: 0.068, l2_uncertainty: 0.002, seconds: 40}
    natrep: {l2_error: 0.082, seconds: 20}
    no-natrep: {l2_error: 0.120, seconds: 21}
