"""The problem model, its checker, the deadlock guard, the dispatchers and the planner."""
