"""A day's orders and vehicles in a spreadsheet, as people save it."""
