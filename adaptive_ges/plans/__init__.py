"""A schedule for people and programs: as JSON, CSV, a workbook, GeoJSON or a page."""
