"""All SQL. The database is the truth about every sweep; the broker only wakes workers."""
