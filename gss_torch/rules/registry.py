"""Every rule. A new one needs its line here, and no other change."""

from gss_torch.rules.antenna import AntennaExists
from gss_torch.rules.band import Band
from gss_torch.rules.frozen import NotBefore
from gss_torch.rules.max_contacts import MaxContacts
from gss_torch.rules.max_gap import MaxGap
from gss_torch.rules.min_contact import MinContact
from gss_torch.rules.min_contacts import MinContacts
from gss_torch.rules.min_peak import MinPeak
from gss_torch.rules.outage import Outage
from gss_torch.rules.request import OwnRequest, Period, ServesARequest
from gss_torch.rules.required import Required
from gss_torch.rules.rule import ContactRule, Limit, Need, PairRule, Rule
from gss_torch.rules.setup import Setup
from gss_torch.rules.single_link import SingleLink
from gss_torch.rules.spacing import Spacing
from gss_torch.rules.stations import Stations
from gss_torch.rules.visibility import InView, OwnWindow
from gss_torch.rules.volume import Volume
from gss_torch.rules.wanted import Wanted
from gss_torch.rules.whole_pass import WholePass

# In the order in which they narrow a request's windows. The first that leaves too little is named in `unmet.csv`.
RULES: tuple[Rule, ...] = (
    InView(),
    OwnWindow(),
    ServesARequest(),
    OwnRequest(),
    Period(),
    Stations(),
    Band(),
    MinPeak(),
    WholePass(),
    Outage(),
    Setup(),
    MinContact(),
    NotBefore(),
    AntennaExists(),
    Spacing(),
    SingleLink(),
    Required(),
    Volume(),
    MinContacts(),
    MaxGap(),
    MaxContacts(),
    Wanted(),
)

CONTACT_RULES = [rule for rule in RULES if isinstance(rule, ContactRule)]
PAIR_RULES = [rule for rule in RULES if isinstance(rule, PairRule)]
NEEDS = [rule for rule in RULES if isinstance(rule, Need)]
LIMITS = [rule for rule in RULES if isinstance(rule, Limit)]
COLUMNS = [column for rule in RULES for column in rule.columns]
