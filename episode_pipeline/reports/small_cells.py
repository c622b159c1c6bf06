"""CMS's small-cell rule: no count of 1 to 10 is shown, or can be worked out.

A shareable page shows no exact count of patients' episodes at all, only bands. Each band is at least 20 wide, and
the lowest takes in zero, so a difference of counts is never known to lie in 1 to 10 because of two bands' ends.
Whatever is a function of a count (a percentage, a total beside a mean, an interval, a reliability) must be left out,
or be computed from `Band.low`.
"""

import re
from dataclasses import dataclass, replace

from episode_pipeline.errors import InputError
from episode_pipeline.store.notices import Notices

LARGEST_SMALL = 10
FEWEST_SHOWN = 20  # episodes behind any figure; no lower than a built-in case minimum, so that flag tells nothing
HIDDEN = "[withheld]"
NOTICE = (
    "Shareable form: counts are given as ranges, and figures that rest on fewer than "
    f"{FEWEST_SHOWN} episodes are left out, so that no count of 1 to {LARGEST_SMALL} can be worked out."
)

_NUMBER = re.compile(r"(?<![\w.])\d+(?:[,.]\d+)*%?")


class TooFewToShareError(InputError):
    pass


@dataclass(frozen=True)
class Band:
    low: int
    high: int

    def __str__(self) -> str:
        return f"{self.low:,}\u2013{self.high:,}" if self.low else f"under {self.high + 1}"


def band(count: int) -> Band:
    """Under 20, 20-39 ... 80-99, 100-149 ... 950-999, then two significant digits."""
    width = FEWEST_SHOWN if count < 100 else 50 if count < 1000 else 10 ** (len(str(count)) - 2)
    low = count // width * width
    return Band(low, low + width - 1)


def count_text(count: int, shareable: bool) -> str:
    return str(band(count)) if shareable else f"{count:,}"


def is_shown(episodes: int, shareable: bool) -> bool:
    """Whether a mean, a score or a row that rests on so many episodes may appear."""
    return not shareable or episodes >= FEWEST_SHOWN


def for_sharing(notices: Notices) -> Notices:
    """With no count or share in any notice. Years, and names such as `v24`, stay."""

    def hidden(found: re.Match[str]) -> str:
        return found[0] if re.fullmatch(r"20\d\d", found[0]) else HIDDEN

    plain = (replace(n, text=n.without_counts or _NUMBER.sub(hidden, n.text), naming="") for n in notices.ranked)
    return replace(notices, ranked=tuple(plain))
