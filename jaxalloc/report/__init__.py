"""What a planner is handed: tables, a workbook and a page."""
