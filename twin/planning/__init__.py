"""The stored plan: planner, scheduler, staff decisions and the service log."""
