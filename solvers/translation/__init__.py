"""Turns users' rules into prices and one built-in table, so that no solver runs a user's code.

The replay judges a plan by the rule's own `check` and `cost`, which nothing here calls.
"""
