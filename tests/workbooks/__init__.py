"""Model-written imitations of CMS's Measure Codes List workbooks. They are not CMS's, and no real one was seen.

They were written without sight of the importer, so that they can disagree with it. The tab names, the rows around
the data and a few headers follow a description of the real workbooks. All other wording is a guess, and the labels,
CCS categories, sub-groups, joint conditions and padding are invented.

The codes come from the built-in measures, so the workbooks score on synthetic claims. The scores differ from the
built-in ones, because long ranges are thinned and broad outpatient rules name a whole CCS category.
"""

from .measures import chronic, procedural
from .services import ccs
from .vocabularies import VOCABULARIES, Vocabulary
from .writer import Column, Truth

__all__ = ["VOCABULARIES", "Column", "Truth", "Vocabulary", "ccs", "chronic", "procedural"]
