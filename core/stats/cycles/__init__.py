"""Statistics of a motion's cycles: periods, heights, crossings of a level, and fatigue."""
