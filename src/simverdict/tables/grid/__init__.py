"""Where the table is: its headings and its body."""
