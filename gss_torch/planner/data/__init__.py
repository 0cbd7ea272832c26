"""Planning for the data on board.

`segments` lays out what each spacecraft records. `levels` follows that in a state, and `sending` books and trims
contacts by it. `dispatch` makes a first plan, `moves` improves it, and `search` is the strategy. `bound` says what
no plan can deliver, and `losses` why data is lost.
"""
