"""How sellers should lease spare bandwidth, stage by stage.

The model is that of Fan, Chen, Jiang, An, Yang and Xing, "Dynamic Spectrum Leasing with Two
Sellers", whose equation numbers this package uses. The paper counts stages down; here they count
up, and `offers[seller, 0]` is the offer made now.
"""

from bandmarket.policies.sellers.cooperation import cooperate
from bandmarket.policies.sellers.enumeration import enumerate_equilibria, max_min_equilibrium
from bandmarket.policies.sellers.equilibrium import deviation_gains, equilibrium, monopoly, nash
from bandmarket.policies.sellers.forecasters import Anticipating, MeanField
from bandmarket.policies.sellers.game import Game, Offers
from bandmarket.policies.sellers.planners import (
    Cooperative,
    Equilibrium,
    Even,
    Monopoly,
    Nash,
    Planner,
    Rival,
    SellerPolicy,
    Stage,
)

__all__ = [
    "Anticipating",
    "Cooperative",
    "Equilibrium",
    "Even",
    "Game",
    "MeanField",
    "Monopoly",
    "Nash",
    "Offers",
    "Planner",
    "Rival",
    "SellerPolicy",
    "Stage",
    "cooperate",
    "deviation_gains",
    "enumerate_equilibria",
    "equilibrium",
    "max_min_equilibrium",
    "monopoly",
    "nash",
]
