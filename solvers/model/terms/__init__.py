"""The tables of rules as arrays, for the programme, the searches and the policies."""
