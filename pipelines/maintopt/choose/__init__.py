"""Every model proposes a policy, the referee prices them all, and the best feasible one wins."""
