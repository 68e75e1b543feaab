"""What a problem is: an objective, its variables' box, and the goal that reads its outputs."""
