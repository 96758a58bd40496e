"""What the methods of this family handle."""

from netdsl.algorithms.packing.scope import PRICED_BY_LINK
from netdsl.compiler.features import Feature

STEPPED_CAPACITY = Feature.MODULAR, Feature.TIERED
SEARCHED = PRICED_BY_LINK - {Feature.BACKLOG_LIMIT, Feature.DELAY_LIMIT}
PUBLISHED = SEARCHED - {Feature.PROTECTED, Feature.ROUTE_PRICE}
