"""When the rows happened: the calendar, the schedule that they keep, and runs of extremes."""
