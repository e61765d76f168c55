"""From one fleet's histories to its wear, costs, durations and today's practice."""
