"""A SimPy model of a bank's call centre, fitted on one month of its log and validated on the rest.

The log is the "Anonymous Bank" call-center data of Ilan Guedj and Avi Mandelbaum, Technion. It is
free for use, and they ask to be acknowledged and notified. The project holds no row of it.
"""
