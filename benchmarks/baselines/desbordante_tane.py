"""Desbordante's Tane at mu+ >= 0.9: desbordante_tane.py CSV MAX_LHS."""

import json
import sys

import desbordante

tane = desbordante.afd.algorithms.Tane()
tane.load_data(table=(sys.argv[1], ",", True))
tane.execute(error=0.1, afd_error_measure="mu_plus", max_lhs=int(sys.argv[2]))
with open(sys.argv[1]) as file:
    names = file.readline().strip().split(",")
found = [
    {"lhs": [names[index] for index in fd.lhs_indices], "rhs": [names[fd.rhs_index]]}
    for fd in tane.get_fds()
]
print(json.dumps({"dependencies": found}))
