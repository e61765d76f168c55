"""The benchmark of harm: plans for synthetic logs, priced on the truth that made them.

Only `plans` imports maintopt. The logs and the true costs share no code with it. Times are in days.
"""
