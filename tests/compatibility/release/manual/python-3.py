from maintopt_core import Policy, Referee

fleet = fit.fleet
policies = [Policy.without_inspection(replace_at_age=age) for age in (365, 730, 1460)]
prices = Referee(fleet.wear, fleet.costs, fleet.durations).price(policies)
assert prices.cost_rate.argmin() == 1
