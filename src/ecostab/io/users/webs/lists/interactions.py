"""The words by which a row says what two species do to each other."""

import re
from functools import lru_cache
from typing import Literal

# "eats": the first species eats the second. "feeding" leaves the direction to the columns.
Interaction = Literal["eats", "eaten", "feeding", "other"]

_WORDS: dict[Interaction, str] = {
    "eats": """eats? ate consumes? preys?(up)?on predates(on)? feeds?(up)?on grazes(on)? browses(on)?
        scavenges(on)? hunts ingests parasiti[sz]es
        (ecto|endo|hyper)?parasit(e|oid)of (predator|consumer|herbivore)of""",
    "eaten": """(eaten|consumed|predated|grazed|hunted|ingested|parasiti[sz]ed)by
        (preyed|fed)(up)?onby (prey|food|resource)(of|for) has(ecto|endo|hyper)?parasit(e|oid)
        haspredator""",
    "feeding": r"""\w+ivor(y|e|es|ous) \w+phag(y|ous) predat(ion|ory) predac[ie]ous predatorprey
        preypredator consumerresource resourceconsumer trophic feeding consumption grazing browsing
        scaveng(er|ing) cannibal(ism)? (ecto|endo|hyper|macro|micro)?parasit(e|ic|ism|oid|oidism)
        micropredation (filter|deposit|suspension)feed(er|ing) hostparasit(e|oid) directed""",
    "other": r"""non(trophic|feeding)\w* \w*compet\w+ mutualis\w+ facilitat\w+ pollinat\w+
        (commensal|amensal|neutral)(ism)? symbio\w+ (seed)?dispers\w+ \w*vector(of)? interference
        visits\w* (flowers)?visitedby epiphyt\w+ hasepiphyte lives\w+ inhabits adjacentto
        cooccur\w+ (creates|provides|has)?habitat\w* refuge shelter allelopath\w+ undirected""",
}
_PATTERNS = {
    kind: re.compile(f"(is)?({'|'.join(words.split())})(link|interaction)?")
    for kind, words in _WORDS.items()
}
FLAGS = dict.fromkeys(["1", "1.0", "true", "t", "yes", "y", "present", "x"], True)
FLAGS |= dict.fromkeys(["0", "0.0", "false", "f", "no", "n", "absent"], False)


@lru_cache(maxsize=4096)
def interaction_of(cell: str) -> Interaction | None:
    """
    >>> [interaction_of(word) for word in ("preysOn", "is eaten by", "herbivory", "competition")]
    ['eats', 'eaten', 'feeding', 'other']
    """
    word = re.sub(r"[\W_]", "", cell[:60].lower())
    return next((kind for kind, pattern in _PATTERNS.items() if pattern.fullmatch(word)), None)
