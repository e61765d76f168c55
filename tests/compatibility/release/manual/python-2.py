histories = maintopt.read_log(plan, log)
fit = maintopt.fit_fleet(plan, histories.fleets["valve-seats"])
advice = maintopt.choose_policy(plan, fit).recommendation
schedule = maintopt.make_schedule(plan, [(fit, advice.policy)], histories.as_of)
