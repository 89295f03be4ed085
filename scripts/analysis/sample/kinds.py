"""Does the name of a log's column say that it tells kinds of event apart?"""

import re

SUBJECT = "(event|action|activity|interaction|behaviou?r|hit)s?"
ASPECT = "(name|type|kind|category|action|label|key|code|class)"
NAME = re.compile(f"(user)?{SUBJECT}{ASPECT}?|(type|kind|name)(of)?{SUBJECT}|evt{ASPECT}?|verb")


def names_kinds(name: str) -> bool:
    """True for `event`, `Event Name` and `actionType`, and not for `payment_type` or `event_id`."""
    return bool(NAME.fullmatch(re.sub(r"[\W_]", "", name.lower())))
