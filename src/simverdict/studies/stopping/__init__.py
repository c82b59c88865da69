"""Does ``run_until`` keep its confidence level, and how much does it simulate?"""
