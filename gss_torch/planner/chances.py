"""How often the planner takes each of its random turns.

The rates were set by trial on SatNet, AFSCN, the DSN weeks, Sitronics and the examples, and are the same for every
instance. A change to one changes the plan that each seed gives; a change to those under "Booking" also changes the
fronts of the flyable encoding, which are released.
"""

from gss_torch.compiled.kernel import Array, inlined
from gss_torch.compiled.random import uniform

# Choosing a destroy operator
RESTORE_EARLIER = 0.15  # in replanning: put a contact of the earlier plan back
GIVE_UP = 0.15  # for a front: take time away, and serve no one in its place
END_AFTER_GIVING_UP = 0.5
FORCE_IN = 0.4  # make way for a requirement that is not met, rather than clear a random stretch
FORCE_IN_WHILE_FILLING = 0.1  # the same, without requests, once usage is the aim
RESIZE = 0.3  # where cost is an objective: serve a request afresh, with another amount of time

# Destroying
AIM_FOR_WANTED = 0.7  # make way for the time that is wanted, not only for that which is required
HALVE_THE_WAY = 0.3  # make way for half, where a request may have more contacts
FORCE_AGAIN = 0.8  # a requirement of many contacts needs way made in several places
REMOVE_WHOLE_FOR_WAY = 0.5  # remove a contact that is in the way, rather than shorten it
REMOVE_WHOLE_AT_RANDOM = 0.6  # the same, when a random stretch is cleared
CLEAR_ANOTHER_ANTENNA = 0.25
REFILL_AT_ONCE = 0.5  # give a cleared stretch to the candidate that it was drawn from
RELEASE_ON_GIVING_UP = 0.7  # without requests: also free the rest of what an unmet requirement has

# Repairing
TAKE_THE_WAY = 0.5  # book in the way that was made, before looking at other places
TAKE_THE_WAY_FOR_A_PART = 0.8  # the same, for a request of several contacts, one of which must hold it
START_OVER = 0.3  # free all that a displaced requirement still has
START_OVER_WITH_MANY = 0.05  # the same, where it has MANY_CONTACTS
MANY_CONTACTS = 4

# With data on board
MOVE_REQUIREMENTS = 0.3  # use the requirements' destroy operators, rather than those for data
CLEAR_AT_RANDOM = 0.03  # the same where there are no requirements, so that those only clear a random stretch
SENDER_DRAWS, TAKE_THE_FASTER = 2, 0.7  # in choosing where to move
TRIM_A_CONTACT = 0.05  # of the time in which it sends nothing
TAKE_AWAY = 0.1  # rather than force a sender in
FROM_THE_EDGE = 0.5  # a span starts, or ends, where its sender does
SNAP_TO_A_CONTACT = 0.7  # or else at another contact's edge
ONLY_WHAT_IS_OF_USE = 0.8  # otherwise all of the span is booked, and a contact nearby is trimmed
PUSH_IN_TURN = 0.2  # a displaced spacecraft forces its way in elsewhere
SAVE_MONEY = 0.5  # under a cap, before a sender is forced in

# Booking
UNDO_A_LOSS = 0.95  # a greedy step that lowers the weighted sum is otherwise kept
CHOOSE_WITH_CARE = 0.97  # among insertions; otherwise nearly at random
BRIDGE_LATE = 0.8  # close a gap with a contact as late as may be; otherwise nearly anywhere
BRIDGE_WITH_ANOTHER = 0.8  # where contacts are limited: add one, rather than lengthen those that there are


@inlined
def chance(stream: Array, rate: float) -> bool:
    return uniform(stream) < rate


@inlined
def coin(stream: Array) -> bool:
    return uniform(stream) < 0.5
