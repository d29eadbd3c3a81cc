"""The law of the joint tail, on ranks. It knows nothing of dates, units or wording."""
