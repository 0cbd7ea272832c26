"""The algorithms by name, and what each is called in print. A stored result needs these without the search."""

ALGORITHMS = {
    "moead": "MOEA/D",
    "nsga2": "NSGA-II",
    "nsga3": "NSGA-III",
    "spea2": "SPEA2",
    "gde3": "GDE3",
    "ibea": "IBEA",
    "ga": "GA",
}
