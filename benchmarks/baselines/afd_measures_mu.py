"""mu+ of every ordered pair, by the paper's own package: afd_measures_mu.py CSV."""

import json
import sys
from itertools import permutations

import pandas
from afd_measures.measures import mu_plus

table = pandas.read_csv(sys.argv[1])
scores = []
for lhs, rhs in permutations(table.columns, 2):
    usable = table[[lhs, rhs]].dropna()
    # The package divides by zero on these; by definition they score 1.
    trivial = usable[rhs].nunique() == 1 or usable[lhs].is_unique
    scores.append((lhs, rhs, 1.0 if trivial else float(mu_plus(usable, lhs, rhs))))
print(json.dumps(scores))
