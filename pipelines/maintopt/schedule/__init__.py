"""From every fleet's tasks to dates that one crew can work."""
