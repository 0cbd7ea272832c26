"""What schedules are judged by.

`objective` has the type that a search takes, a user's own included, and `paper` the paper's four. Each other file is
one of the operators' objectives, which `registry` lists.
"""
