import dagster as dg

import maintopt


@dg.asset
def maintenance_plan() -> dg.MaterializeResult:
    results = maintopt.plan("plan.toml", previous="results")
    results.write("results")
    if results.run["failed"]:
        raise dg.Failure(f"No plan for {results.run['failed']}")
    return dg.MaterializeResult(metadata={"tasks": len(results.schedule), "warnings": results.warnings})


nightly = dg.ScheduleDefinition(name="nightly", target=maintenance_plan, cron_schedule="15 2 * * *")
defs = dg.Definitions(assets=[maintenance_plan], schedules=[nightly])
