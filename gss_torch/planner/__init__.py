"""The planner: from a problem to the best flyable schedules found.

candidates -> state <-> moves -> archive

`candidates` lists where contacts may lie. A `state` is a schedule that is being built from them. `moves` destroy and
repair a part of it, and `annealing` accepts or undoes each move. `priority_first` and `fronts` decide what to anneal
for. `bounds` say how good a plan can be, and `explain` why a requirement is unmet.
"""
