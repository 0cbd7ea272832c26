import gss_torch as gss


def airtime(events, instance):
    return (events.duration * events.active).sum(dim=1)


least_airtime = gss.Objective("airtime", airtime, maximize=False)
