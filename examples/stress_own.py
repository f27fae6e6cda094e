"""A stress of your own: what if buyers will pay less than the sellers think?"""

import bandmarket as bm


@bm.stressor("slump", levels=[0.2, 0.4, 0.6], axis="Fall in the top price")
def slump(scenario, level):
    return {"price_intercept": scenario.price_intercept * (1 - level)}


if __name__ == "__main__":
    print(bm.stress("sellers-on-off", stresses=["slump"]))
