"""The season and the trend of each variable: taken out of a record, and put back."""
