"""Reading files as people save them: text, tables, numbers, times and graphs."""
